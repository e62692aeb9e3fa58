// npm run bench [-- PART…]: Bulkhead and Hubot, in turn, against one loopback server. Linux only.
import { cpus } from 'node:os';
import { startLobbyServer } from '../tests/support/fchat-bot.js';
import { installHubot } from './bot-process.js';
import {
  firstAnswer,
  FRAMES,
  idleCost,
  memoryAfterStart,
  MODULES,
  paced,
  replyTimes,
  saveToLive,
  throughput,
  trickleCost,
} from './measures.js';
import { median } from './usage.js';
import { bundledModules, modulesFor, type Bot, type Style } from './workloads.js';

const ROUNDS = 7;

const figure = (value: number) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

function row(measure: string, ours: number, theirs?: number, target?: [text: string, met: boolean]) {
  const ratio = theirs ? `${figure(ours / theirs)} ×` : '';
  const verdict = target ? `${target[0]}: ${target[1] ? 'met' : 'MISSED'}` : '';
  console.log(
    `| ${measure} | ${figure(ours)} | ${theirs === undefined ? '' : figure(theirs)} | ${ratio} | ${verdict} |`,
  );
}

/** The bots take turns, so that a change in the machine's load affects both. Gives a function for the medians. */
async function alternate<T>(rounds: number, measure: (bot: Bot) => Promise<T>) {
  const results: Record<Bot, T[]> = { bulkhead: [], hubot: [] };
  for (let round = 0; round < rounds; round++) {
    for (const bot of ['bulkhead', 'hubot'] as const) results[bot].push(await measure(bot));
  }
  return (pick: (result: T) => number) =>
    [median(results.bulkhead.map(pick)), median(results.hubot.map(pick))] as const;
}

const server = await startLobbyServer({ recording: false });

const bursts = (style: Style, label: string, factor?: number, maxMegabytes?: number) => async () => {
  const medians = await alternate(ROUNDS, (bot) => throughput(server, bot, style));
  const [ours, theirs] = medians(({ rate }) => rate);
  row(
    `Frames/s, ${MODULES} ${label}`,
    ours,
    theirs,
    factor ? [`at least ${factor} ×`, ours >= theirs * factor] : undefined,
  );
  row('CPU seconds for that burst', ...medians(({ cpuSeconds }) => cpuSeconds));
  const memory = medians(({ megabytes }) => megabytes);
  row(
    'Memory just after it, MB',
    ...memory,
    maxMegabytes ? [`at most ${maxMegabytes}`, memory[0] <= maxMegabytes] : undefined,
  );
};

const PARTS: Record<string, () => Promise<void>> = {
  commands: bursts('commands', 'command modules', 7),
  gated: bursts('gated', 'command modules behind a gate'),
  predicates: bursts('predicates', 'predicate modules without `on`', 1.2),
  subscribed: bursts('subscribed', 'predicate modules with `on`', 3),
  json: bursts('json', 'predicate modules that read `msg.json`', 1.3, 350),
  async trickle() {
    const medians = await alternate(3, async (bot) => {
      const predicates = await trickleCost(server, bot, modulesFor(bot, 'predicates', MODULES));
      // Hubot has no bundled modules, so its one figure stands against both.
      return {
        predicates,
        bundled: bot === 'hubot' ? predicates : await trickleCost(server, bot, bundledModules()),
      };
    });
    for (const [key, label, factor] of [
      ['predicates', `${MODULES} predicate modules without \`on\``, 4],
      ['bundled', 'the bundled modules', 2.5],
    ] as const) {
      for (const age of ['fresh', 'warm'] as const) {
        const [ours, theirs] = medians((result) => result[key][age]);
        row(`CPU at 100 frames/s, % of a core, ${label}, ${age}`, ours, theirs, [
          `at most ${factor} ×`,
          ours <= theirs * factor,
        ]);
      }
    }
  },
  async replies() {
    const medians = await alternate(5, (bot) => replyTimes(server, bot));
    const [idle, spinning] = [medians((times) => times.idle), medians((times) => times.spinning)];
    row('Reply when idle, median ms', ...idle, ['within 3 ms', idle[0] - idle[1] <= 3]);
    row('Reply while a module spins for 5 s, p99 ms', ...spinning, ['under 50', spinning[0] < 50]);
  },
  async idle() {
    const medians = await alternate(1, (bot) => idleCost(server, bot, MODULES));
    const [cpu, memory] = [medians(({ cpuPercent }) => cpuPercent), medians(({ megabytes }) => megabytes)];
    row('Idle CPU, % of a core', ...cpu, ['under 1', cpu[0] < 1]);
    row('Idle memory, MB', ...memory, ['under 300', memory[0] < 300]);
    const doubled = await idleCost(server, 'bulkhead', MODULES * 2);
    row('One more module, MB', (doubled.megabytes - memory[0]) / MODULES);
  },
  async start() {
    const times = (await alternate(ROUNDS, (bot) => firstAnswer(server, bot)))((time) => time);
    row('Start to first answer, ms', ...times, ['under 2,000', times[0] < 2000]);
    const memory = (await alternate(3, (bot) => memoryAfterStart(server, bot)))((megabytes) => megabytes);
    row('Memory ten seconds after the start, MB', ...memory, ['at most 220', memory[0] <= 220]);
  },
  async save() {
    const time = await saveToLive(server);
    row('Save to live, ms', time, undefined, ['under 500', time < 500]);
  },
  async growth() {
    const typical = async (frames: number, modules: number) => {
      const runs: Awaited<ReturnType<typeof paced>>[] = [];
      for (let round = 0; round < 3; round++) runs.push(await paced(server, frames, modules));
      return {
        seconds: median(runs.map((run) => run.seconds)),
        megabytes: median(runs.map((run) => run.megabytes)),
      };
    };
    const base = await typical(FRAMES, MODULES);
    row('Paced, 100,000 frames to 20 modules: seconds', base.seconds);
    row('Its peak MB', base.megabytes);
    for (const [label, frames, modules] of [
      ['10 × the frames', 10, 1] as const,
      ['5 × the modules', 1, 5] as const,
    ]) {
      const { seconds, megabytes } = await typical(FRAMES * frames, MODULES * modules);
      const work = frames * modules;
      const [time, memory] = [seconds / base.seconds, megabytes / base.megabytes];
      row(`${label}: growth of time`, time, undefined, [`at most ${work}`, time <= work]);
      row(`${label}: growth of memory`, memory, undefined, [`at most ${work}`, memory <= work]);
    }
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`There is no part "${unknown}". There are: ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}
installHubot();
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}\n`);
console.log('| Measure | Bulkhead | Hubot | Ratio | Target |\n| --- | --- | --- | --- | --- |');
for (const name of chosen) await PARTS[name]!();
await server.close();
