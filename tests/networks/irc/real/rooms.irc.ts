import { expect, test } from '@jest/globals';
import { bulkhead } from '../../../cli/support.js';
import { afterTest } from '../../../support/daemon.js';
import { arrive, ask, botHome, QUICK, startBot } from './bot.js';
import { startInspircd, startNgircd } from './servers.js';

const SERVERS = {
  InspIRCd: () => startInspircd().then((server) => ({ ...server, port: server.freePort })),
  ngIRCd: () => startNgircd(),
};

test.each(['InspIRCd', 'ngIRCd'] as const)(
  '%s: rooms, admins and prefix change on one link',
  async (name) => {
    const { port, stop } = await SERVERS[name]();
    afterTest(stop);
    const ada = await arrive(port, 'Ada', { user: 'ada', rooms: ['#tea', '#cake', '#vault'] });
    await ada.send('MODE #vault +k sesame');
    const home = botHome({ url: `irc://127.0.0.1:${port}`, ...QUICK });
    const save = (changes: object) =>
      home.write(
        'credentials.json',
        JSON.stringify({ ...JSON.parse(home.read('credentials.json')), ...changes }),
      );
    const rooms = async () =>
      JSON.parse((await bulkhead(home, ['status', '--json'])).stdout).accounts[0].rooms.map(
        ({ id, state }: any) => `${id} ${state}`,
      );
    const bot = startBot(home);
    await ada.sees(/^:Bot!\S+ JOIN :?#tea/);

    save({ rooms: ['#cake', '#vault wrong'], admins: ['Ada!*ada@127.0.0.1'], prefix: '?' });
    await ada.sees(/^:Bot!\S+ PART :?#tea/);
    await ada.sees(/PRIVMSG Ada :Bulkhead: The account irc is out of the room #vault\. .*475/);
    expect(await ask(ada, '#cake', '?boss')).toEqual(['Yes, boss.']);
    expect(await rooms()).toEqual(['#cake joined', '#vault refused']);

    save({ rooms: ['#cake', '#vault sesame'] });
    await ada.sees(/^:Bot!\S+ JOIN :?#vault/);
    await ada.send('KICK #cake Bot :no crumbs');
    await ada.sees(/PRIVMSG Ada :Bulkhead: .* #cake\. Ada kicked the bot \(no crumbs\)/);
    expect(await rooms()).toEqual(['#vault joined', '#cake refused']);
    expect(bot.output.split('Connected.')).toHaveLength(2);

    await bulkhead(home, ['reconnect', 'irc']);
    await bot.until(async () => (await rooms()).join() === '#cake joined,#vault joined');
  },
);

test.each(['InspIRCd', 'ngIRCd'] as const)('%s: a ban from the server outlasts a restart', async (name) => {
  const { port, stop } = await SERVERS[name]();
  afterTest(stop);
  const ada = await arrive(port, 'Ada', { user: 'ada' });
  const home = botHome({ url: `irc://127.0.0.1:${port}`, ...QUICK });
  const bot = startBot(home);
  const [, user] = /^:Bot!(\S+)@/.exec(await ada.sees(/^:Bot!\S+ JOIN/))!;
  await ada.send('OPER oper oper', `KLINE ${name === 'ngIRCd' ? '*!' : ''}${user}@127.0.0.1 3600 :no bots`);
  expect(await bot.exited).toBe(78);
  expect(await bulkhead(home, ['run'])).toMatchObject({
    status: 78,
    stderr: expect.stringMatching(/banned from this server.*That was at/),
  });
});
