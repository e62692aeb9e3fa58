import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { afterTest } from '../../../support/daemon.js';

/** Stands between the bot and a server, to break the link as a network would. */
export async function startRelay(serverPort: number) {
  const pairs: { near: Socket; far: Socket }[] = [];
  let silent = new Set<Socket>();
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect(serverPort, '127.0.0.1').setNoDelay();
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      from.on('error', () => undefined).on('data', (data) => silent.has(near) || to.write(data));
      from.on('close', () => silent.has(near) || to.end());
    }
    pairs.push({ near, far });
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    for (const { near, far } of pairs) for (const socket of [near, far]) socket.destroy();
    relay.close();
  });
  const goSilent = () => void (silent = new Set(pairs.map(({ near }) => near)));
  return {
    port: (relay.address() as AddressInfo).port,
    /** The present links pass nothing on, and stay open at both ends. */
    goSilent,
    /** Closes only the bot's end, so the server keeps its nick. Gives the function that closes the server's end. */
    dropClients() {
      goSilent();
      const dropped = [...pairs];
      for (const { near } of dropped) near.destroy();
      return () => dropped.forEach(({ far }) => far.destroy());
    },
  };
}
