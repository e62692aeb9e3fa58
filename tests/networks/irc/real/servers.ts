// Debian's InspIRCd, Atheme and ngIRCd, each on loopback in a temporary folder, with no DNS or ident look-ups.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TLS } from '../../../support/proxy.js';
import { waitFor } from '../../../support/wait.js';

/** The servers refuse to run as root, so there they run as `nobody`. */
const OWNER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

const INSPIRCD_MODULES = `cap ircv3 ircv3_accounttag ircv3_batch ircv3_chghost ircv3_ctctags ircv3_echomessage
  ircv3_labeledresponse ircv3_msgid ircv3_servertime namesx botmode spanningtree services_account sasl ssl_gnutls
  chanhistory blockcolor`.split(/\s+/);
const ATHEME_MODULES = `protocol/inspircd backend/opensex crypto/pbkdf2v2 nickserv/main nickserv/register
  nickserv/identify nickserv/logout nickserv/ghost saslserv/main saslserv/plain`.split(/\s+/);

/** The ports are held together, so that no two are the same. */
async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

const accepts = (port: number) =>
  new Promise<boolean>((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('connect', () => resolve(!!socket.destroy())).on('error', () => resolve(false));
  });

/** A temporary folder, and the programs that run in it. */
class Installation {
  readonly folder = mkdtempSync(join(tmpdir(), 'bulkhead-irc-'));
  output = '';
  private readonly running = new Set<ChildProcess>();

  write(files: Record<string, string | Buffer>) {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(this.folder, name), content);
    if (!OWNER) return;
    for (const name of ['.', ...readdirSync(this.folder)])
      chownSync(join(this.folder, name), OWNER.uid, OWNER.gid);
  }

  run(program: string, ...args: string[]) {
    if (!existsSync(program)) {
      throw new Error(
        `${program} is missing. Install inspircd, atheme-services and ngircd, as .ci/run does.`,
      );
    }
    const child = spawn(program, args, { cwd: this.folder, ...OWNER });
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (this.output += data));
    this.running.add(child.on('exit', () => this.running.delete(child)));
    return child;
  }

  async listening(port: number) {
    await waitFor(
      () => accepts(port),
      () => `the server to listen. It printed:\n${this.output}`,
    );
  }

  async stop() {
    await Promise.all(
      [...this.running].filter((child) => child.kill('SIGKILL')).map((child) => once(child, 'exit')),
    );
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/**
 * `port` and `tlsPort` have the flood rule that closes the link: ten commands' credit, and one more a second.
 * `freePort` has none, and is for scripted people and for tests that are not about pace.
 */
export async function startInspircd() {
  const [port, tlsPort, freePort, linkPort] = (await freePorts(4)) as [number, number, number, number];
  const installation = new Installation();
  const { folder } = installation;
  const client = 'allow="*" resolvehostnames="no" useident="no" localmax="999" globalmax="999" fakelag="no"';
  installation.write({
    'cert.pem': TLS.cert,
    'key.pem': TLS.key,
    'services.db': '',
    'inspircd.conf': `
      <server name="irc.test" description="Test" network="Test" id="1AA">
      <path configdir="${folder}" datadir="${folder}" logdir="${folder}" runtimedir="${folder}">
      <dns server="127.0.0.1"> <options casemapping="rfc1459">
      <sslprofile name="tls" provider="gnutls" certfile="cert.pem" keyfile="key.pem" requestclientcert="no">
      <bind address="127.0.0.1" port="${port}" type="clients">
      <bind address="127.0.0.1" port="${tlsPort}" type="clients" sslprofile="tls">
      <bind address="127.0.0.1" port="${freePort}" type="clients">
      <bind address="127.0.0.1" port="${linkPort}" type="servers">
      <connect name="free" port="${freePort}" ${client} recvq="1000000" threshold="1000000" commandrate="100000000">
      <connect name="strict" ${client} recvq="8192" threshold="10" commandrate="1000">
      <link name="services.test" ipaddr="127.0.0.1" port="${linkPort}" allowmask="127.0.0.1" sendpass="link" recvpass="link">
      <class name="all" commands="*" privs="*"> <type name="Oper" classes="all">
      <oper name="oper" password="oper" host="*@*" type="Oper">
      <uline server="services.test"> <sasl target="services.test" requiressl="no">
      ${INSPIRCD_MODULES.map((name) => `<module name="${name}">`).join('\n')}`,
    'atheme.conf': `
      ${ATHEME_MODULES.map((name) => `loadmodule "modules/${name}";`).join('\n')}
      serverinfo { name = "services.test"; desc = "Services"; numeric = "00A"; recontime = 1; netname = "Test";
        adminname = "-"; adminemail = "a@irc.test"; registeremail = "a@irc.test"; auth = none; maxlogins = 99;
        maxusers = 999; casemapping = rfc1459; };
      uplink "irc.test" { host = "127.0.0.1"; port = ${linkPort}; password = "link"; };
      nickserv { nick = "NickServ"; }; saslserv { nick = "SaslServ"; }; general { flood_msgs = 0; };`,
  });
  installation.run('/usr/sbin/inspircd', '--nofork', '--nopid', '--config', join(folder, 'inspircd.conf'));
  await installation
    .listening(freePort)
    .catch((error: Error) => installation.stop().then(() => Promise.reject(error)));

  let services: ChildProcess;
  return {
    port,
    tlsPort,
    freePort,
    stop: () => installation.stop(),
    startServices() {
      const file = (name: string) => join(folder, name);
      const args = ['-n', '-c', file('atheme.conf'), '-D', folder, '-l', file('log'), '-p', file('pid')];
      services = installation.run('/usr/bin/atheme-services', ...args);
    },
    /** Atheme saves its accounts when it is asked to stop. */
    async stopServices() {
      services.kill('SIGTERM');
      await once(services, 'exit');
    },
  };
}

export async function startNgircd({ password = '' } = {}) {
  const [port] = (await freePorts(1)) as [number];
  const installation = new Installation();
  const { folder } = installation;
  installation.write({
    'ngircd.conf': [
      ...['[Global]', 'Name = irc.test', 'Info = Test', 'Listen = 127.0.0.1', `Ports = ${port}`],
      ...['MotdPhrase = Hello', `Password = ${password}`],
      ...['[Limits]', 'MaxConnectionsIP = 0', 'MaxPenaltyTime = 0'],
      ...['[Operator]', 'Name = oper', 'Password = oper'],
      ...['[Options]', 'DNS = no', 'Ident = no', 'PAM = no', `IncludeDir = ${folder}/none`, ''],
    ].join('\n'),
  });
  installation.run('/usr/sbin/ngircd', '--nodaemon', '--config', join(folder, 'ngircd.conf'));
  await installation
    .listening(port)
    .catch((error: Error) => installation.stop().then(() => Promise.reject(error)));
  return { port, stop: () => installation.stop() };
}
