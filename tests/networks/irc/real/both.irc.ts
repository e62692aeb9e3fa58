// What must hold on both servers, which disagree on most details.
import { describe, expect, test } from '@jest/globals';
import { afterTest } from '../../../support/daemon.js';
import { arrive, ask, botHome, heardUntil, QUICK, startBot } from './bot.js';
import { startRelay } from './relay.js';
import { startInspircd, startNgircd } from './servers.js';

const SERVERS = {
  InspIRCd: () => startInspircd().then((server) => ({ ...server, port: server.freePort })),
  ngIRCd: () => startNgircd(),
};

describe.each(['InspIRCd', 'ngIRCd'] as const)('on %s', (name) => {
  async function startServer() {
    const server = await SERVERS[name]();
    afterTest(() => server.stop());
    return { port: server.port, ada: await arrive(server.port, 'Ada', { user: 'ada' }) };
  }

  async function start(credentials: object = {}) {
    const { port, ada } = await startServer();
    const relay = await startRelay(port);
    const home = botHome({ url: `irc://127.0.0.1:${relay.port}`, ...QUICK, ...credentials });
    const bot = startBot(home);
    await ada.sees(/^:Bot!\S+ JOIN :?#tea/);
    return { port, ada, bot, home, relay };
  }

  test('the bundled modules answer, and text arrives whole and inert', async () => {
    const { ada, bot, home } = await start();
    expect(await ask(ada, '#tea', 'bot: roll 1d1')).toEqual([expect.stringContaining('1')]);
    expect(await ask(ada, 'Bot', '!echo \x02bold\x02 \x0304,01red')).toEqual(['bold red']);
    expect(await ask(ada, '#tea', Buffer.from('!echo café', 'latin1'))).toEqual(['café']);
    expect(await ask(ada, '#tea', '!seen ada')).toEqual([expect.stringMatching(/^Ada last spoke here/)]);
    expect((await ask(ada, '#tea', '!remind 1s tea', 2))[1]).toBe('Ada Reminder: tea');

    let from = ada.lines.length;
    await bot.run(ada, '#tea', `(await msg.reply('é€😀'.repeat(200) + 'end')).delivered()`);
    expect((await heardUntil(ada, 'end', from)).join('')).toBe(`${'é€😀'.repeat(200)}end`);

    from = ada.lines.length;
    await bot.run(ada, '#tea', String.raw`msg.reply('a\rPART #tea\r\nQUIT\0\n\x01ACTION end\x01')`);
    expect(await heardUntil(ada, 'end', from)).toEqual(['a', 'PART #tea', 'QUIT', 'ACTION end']);
    for (const code of [
      String.raw`bot.raw('PRIVMSG', ['#tea', 'a\rQUIT'])`,
      `bot.send({ room: '#tea,Ada' }, 'x')`,
      `bot.send({ user: '~Ada Wren' }, 'x')`,
    ]) {
      expect(await bot.run(ada, '#tea', code)).toHaveProperty('error');
    }

    from = ada.lines.length;
    await ada.send(
      'NOTICE #tea :!echo notice',
      'PRIVMSG #tea :\x01ACTION !echo action\x01',
      'PRIVMSG #tea :!echo !echo end',
    );
    await heardUntil(ada, '"!echo end"', from);
    await ada.send('PRIVMSG #tea :!echo last');
    expect(await heardUntil(ada, 'last', from)).toEqual(['"!echo end"', 'last']);
    await bot.until(() =>
      bot.frames().some(({ code, text }) => code === 'ACTION' && text === '/me !echo action'),
    );
    expect(home.read('logs/bot.log')).not.toContain('Lost the connection');
  });

  test('delivered() and bot.irc report what the server did', async () => {
    const { port, ada, bot } = await start();
    const run = (code: string) => bot.run(ada, '#tea', code);
    const bo = await arrive(port, 'Bo');
    await ada.send('MODE #tea +m');
    expect(await run(`(await msg.reply('x')).delivered()`)).toMatchObject({
      error: expect.stringContaining('404'),
    });
    expect(await run(`(await bot.send({ user: '~nobody' }, 'x')).delivered()`)).toMatchObject({
      error: expect.stringContaining('401'),
    });
    expect(await run(`bot.irc.kick(msg.chat, 'Bo')`)).toMatchObject({ status: 482 });
    await ada.send('MODE #tea +o Bot');
    expect(await run(`(await bot.irc.members('#TEA')).map(({ id, op }) => id + ' ' + op).sort()`)).toEqual([
      '~Ada true',
      '~Bo false',
      '~Bot true',
    ]);
    await run(`bot.irc.topic(msg.chat, 'Tea at five')`);
    expect(await run(`bot.irc.topic(msg.chat)`)).toBe('Tea at five');
    await run(`bot.irc.mode(msg.chat, '-m+v', 'Bo')`);
    await bo.sees(/MODE #tea -m\+v :?Bo/);
    expect(await run(`bot.irc.mode(msg.chat)`)).toMatch(/^\+[^m]*$/);
    expect(await run(`bot.irc.whois('bo')`)).toMatchObject({
      nick: 'Bo',
      host: '127.0.0.1',
      rooms: ['+#tea'],
    });
    expect(await run(`bot.irc.whois('nobody')`)).toBeNull();
    await run(`bot.irc.action(msg.chat, 'pours')`);
    expect(await heardUntil(bo, '\x01')).toEqual(['\x01ACTION pours\x01']);
    await run(`bot.irc.notice('Bo', 'Behave')`);
    await bo.sees(/NOTICE Bo :Behave/);
    await run(`bot.irc.kick(msg.chat, 'Bo', 'Out you go')`);
    await bo.sees(/KICK #tea Bo :Out you go/);
    await run(`bot.irc.invite(msg.chat, 'Bo')`);
    await bo.sees(/INVITE Bo :?#tea/);
    expect(await run(`bot.irc.ban(msg.chat, 'Bo')`)).toBe('*!*@127.0.0.1');
    await ada.sees(/MODE #tea \+b :?\*!\*@127.0.0.1/);
    await ada.send('JOIN #locked', 'MODE #locked +k sesame');
    expect(await run(`bot.irc.join('#locked')`)).toMatchObject({ status: 475 });
    expect(await run(`bot.irc.join('#locked', 'sesame')`)).toBeNull();
    await run(`bot.irc.leave('#locked', 'Bye now')`);
    await ada.sees(/^:Bot!\S+ PART #locked :"?Bye now/);
  });

  test("roles, questions and private replies stay with the person, and not with the nick's next holder", async () => {
    const { port, ada, bot } = await start({ admins: ['*!*ada@127.0.0.1'] });
    const stranger = await arrive(port, 'Eve');
    expect(await ask(ada, '#tea', '!boss')).toEqual(['Yes, boss.']);
    expect(await ask(ada, 'Bot', '!quiz')).toEqual(['First?']);
    await ada.send('NICK Ada2');
    await stranger.send('NICK Ada', 'PRIVMSG Bot :stolen');
    expect(await ask(ada, 'Bot', 'one')).toEqual(['Second?']);
    expect(await ask(ada, 'Bot', 'two')).toEqual(['one and two']);
    expect(await ask(ada, '#tea', '!mod')).toEqual(['Yes, moderator.']);
    await stranger.send('PRIVMSG #tea :!boss', 'PRIVMSG #tea :!mod');
    const from = stranger.lines.length;
    await bot.run(stranger, '#tea', `msg.reply('end')`);
    expect((await heardUntil(stranger, 'end', from)).join()).not.toContain('Yes');

    // This one shares no room with the bot, so only a WHOIS can tell that the nick has changed hands.
    const outsider = await arrive(port, 'Cy', { user: 'cy', rooms: [] });
    await bot.run(outsider, 'Bot', `(globalThis.kept = msg, (await msg.reply('hello')).delivered())`);
    await heardUntil(outsider, 'hello');
    await outsider.quit();
    const successor = await arrive(port, 'Cy', { rooms: [] });
    expect(await bot.run(ada, '#tea', `(await kept.reply('secret')).delivered()`)).toHaveProperty('error');
    await successor.send();
    expect(successor.heardFrom('Bot')).toEqual([]);
  });

  test('names are folded as the server folds them', async () => {
    const { port, ada, bot } = await start({ rooms: ['#tea', '#É', '#é'], admins: ['a[b]!*@127.0.0.1'] });
    const other = await arrive(port, 'A{B}', { rooms: ['#É'] });
    await bot.until(() => bot.frames().some(({ code, chat }) => code === 'JOIN' && chat === '#é'));
    expect(
      await bot.run(
        ada,
        '#tea',
        `Promise.all(['#É', '#é'].map(async (room) => (await bot.irc.members(room)).length))`,
      ),
    ).toEqual([2, 1]);
    const commands = await bot.run(other, 'Bot', `(await bot.commands(msg)).map(({ name }) => name)`);
    expect(commands.includes('boss')).toBe(name === 'InspIRCd');
  });

  test('after a dead link the bot takes a spare nick, regains its own, and rejoins all but the room that kicked it', async () => {
    const { ada, bot, relay } = await start({ rooms: ['#tea', '#strict'] });
    await bot.until(() => bot.frames().some(({ code, chat }) => code === 'JOIN' && chat === '#strict'));
    await ada.send('JOIN #strict');
    await bot.run(ada, '#tea', `bot.irc.mode('#strict', '+o', msg.sender)`);
    await ada.send('KICK #strict Bot :Enough');
    await bot.printed('kicked the bot from #strict');

    const from = ada.lines.length;
    const closeOldLink = relay.dropClients();
    await ada.sees(/^:Bot_!\S+ JOIN :?#tea/, from);
    closeOldLink();
    await ada.sees(/^:Bot_!\S+ NICK :?Bot$/, from);
    expect(await ask(ada, '#tea', 'Bot: echo back')).toEqual(['back']);
    expect(ada.lines.slice(from).join('\n')).not.toMatch(/JOIN :?#strict/);
  });
});

test('a wrong server password stops the account, and the right one gets in', async () => {
  const server = await startNgircd({ password: 'open-sesame' });
  afterTest(() => server.stop());
  const url = `irc://127.0.0.1:${server.port}`;
  await startBot(botHome({ url, server_password: 'wrong-one' })).printed('Check "server_password"');
  await startBot(botHome({ url, server_password: 'open-sesame' })).printed('Connected.');
});
