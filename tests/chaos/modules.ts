// The modules of a chaos run. Each traces every numbered message, answers it, and schedules a job for it.

/** What a faulty module can be told to do. */
export const MODULE_FAULTS = {
  throws: `throw new Error('on purpose')`,
  rejects: `void Promise.reject(new Error('on purpose'))`,
  spins: `for (;;);`,
  hangs: `return new Promise(() => {})`,
  leaks: `let all; for (;;) all = { all, more: [1, 2, 3, 4] }`,
  outgrowsHost: `const all = []; for (;;) all.push(0.5)`,
  overflows: `const down = () => down() + 1; down()`,
  exits: `process.exit(1)`,
  unloads: `trace('unloads'); bot.exit()`,
  killsHost: `process.kill(process.pid, 'SIGKILL')`,
  blocksPool: `for (let i = 0; i < 4; i++) readFile(bot.home + '/silent-pipe', () => {})`,
  spawns: `spawn('sleep', ['600']); process.exit(1)`,
  floodsLog: `for (let i = 0; i < 1e5; i++) console.log('noise', i)`,
  floodsOutbox: `for (let i = 0; i < 600; i++) bot.account('fchat').send({ user: 'Nobody' }, 'noise').catch(() => {})`,
};
export const PLACES = ['handler', 'timer', 'job'] as const;

/** What can be appended to a module when it is saved. */
export const SAVES = {
  good: '',
  typo: 'export const = ;',
  throwsAtImport: `throw new Error('on purpose');`,
  throwsAtStart: `onStart = () => { throw new Error('on purpose'); };`,
  crashesSoon: `setTimeout(() => { throw new Error('on purpose'); }, 100);`,
};

export const HEALTHY = 'healthy';
export const SAVED = 'saved';
export const FAULTY = ['first', 'second'] as const;
export const MODULES = [HEALTHY, SAVED, ...FAULTY];

const common = (name: string) => `
  import { appendFileSync } from 'node:fs';
  let bot;
  let onStart = () => {};
  const trace = (what, account, number) =>
    appendFileSync(bot.home + '/trace', JSON.stringify({ who: '${name}', what, account, number }) + '\\n');
  export const start = (given) => { bot = given; trace('start'); onStart(); };
  export const stop = () => trace('stop');
  export const jobs = { later: { run: ([account, number]) => trace('ran', account, number) } };
  async function work(msg) {
    const [account, number] = [msg.account, Number(msg.text.slice(3))];
    trace('handled', account, number);
    const outcome = (what, promise) =>
      promise.then(() => trace(what, account, number), () => trace('refused', account, number));
    await outcome('queued', msg.reply('${name} ' + number));
    await outcome('scheduled', bot.schedule('later', new Date(Date.now() + 300), [account, number]));
  }`;

const BY_COMMAND = `export const commands = { n: { args: { n: 'integer' }, run: (args, msg) => work(msg) } };`;
const BY_PREDICATE = `export const predicate = (msg) => msg.text.startsWith('!n '), handler = work;`;

const faulty = (name: string) => `
  import { spawn } from 'node:child_process';
  import { readFile } from 'node:fs';
  const faults = { ${Object.entries(MODULE_FAULTS)
    .map(([fault, code]) => `${fault}() { ${code}; }`)
    .join()} };
  jobs.fault = { run: (fault) => faults[fault]() };
  const places = {
    handler: (fault) => faults[fault](),
    timer: (fault) => void setTimeout(faults[fault]),
    job: (fault) => void bot.schedule('fault', new Date(), fault).catch(() => {}),
  };
  export const gate = () => true;
  export const commands = {
    ${name}: { args: { place: 'string', fault: 'string' }, run: ({ place, fault }) => places[place](fault) },
  };`;

/** `ending` is appended to the file. */
export function sourceOf(name: string, ending = '') {
  const isFaulty = name !== HEALTHY && name !== SAVED;
  return [
    common(name),
    name === HEALTHY ? BY_COMMAND : BY_PREDICATE,
    isFaulty ? faulty(name) : '',
    ending,
  ].join('\n');
}
