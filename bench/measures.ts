import { setTimeout as delay } from 'node:timers/promises';
import type { FChatServer } from '../src/networks/fchat/server/server.js';
import { encodeBlock } from '../src/networks/fchat/server/session.js';
import { BotProcess } from './bot-process.js';
import { median, percentile } from './usage.js';
import { hasCommands, modulesFor, spinner, traffic, type Bot, type Style } from './workloads.js';

export const MODULES = 20;
export const FRAMES = 100_000;
const PACED_BLOCK = 10_000;
const SPIN_MS = 5000;
/** V8 spends the first 40 s after a start on collections that hand memory back. */
const WARM_UP_MS = 45_000;
const STRETCH_MS = 20_000;
/** For a few seconds after its login, Bulkhead still ends its compiler and compacts its threads. */
const SETTLING_MS = 4000;
const QUIET_MS = 1000;
const QUIET_CPU_SECONDS = 0.05;
const FAST_STRETCH_MS = 30_000;
const TRICKLE_GAP_MS = 10;
const EARLY_MS = 10_000;

/** Sends a block, and fails unless each of Bulkhead's modules saw every frame that it wants. */
async function burst(
  running: BotProcess,
  bot: Bot,
  style: Style,
  modules: number,
  block: Buffer,
  frames: number,
) {
  const { milliseconds, texts } = await running.ping(hasCommands(style) ? 1 : modules, block);
  const expected = hasCommands(style) ? 'pong' : (style === 'subscribed' ? frames / 10 : frames) + 1;
  if (bot === 'bulkhead' && texts.some((text) => text !== String(expected))) {
    throw new Error(
      `Frames were dropped: each module should have answered ${expected}, not ${texts.join(', ')}.`,
    );
  }
  return milliseconds;
}

/** Waits until the work of starting is over. */
async function untilQuiet(running: BotProcess) {
  await delay(SETTLING_MS);
  for (let before = -Infinity; running.usage().cpuSeconds - before > QUIET_CPU_SECONDS;) {
    before = running.usage().cpuSeconds;
    await delay(QUIET_MS);
  }
}

/** The ping resets the modules' counts. */
async function settle(running: BotProcess, style: Style, modules: number) {
  await untilQuiet(running);
  await running.ping(hasCommands(style) ? 1 : modules);
}

export function throughput(server: FChatServer, bot: Bot, style: Style) {
  const block = encodeBlock(traffic(FRAMES));
  return BotProcess.with(bot, server, modulesFor(bot, style, MODULES), async (running) => {
    await settle(running, style, MODULES);
    const before = running.usage().cpuSeconds;
    const milliseconds = await burst(running, bot, style, MODULES, block, FRAMES);
    const { cpuSeconds, megabytes } = running.usage();
    return { rate: FRAMES / (milliseconds / 1000), cpuSeconds: cpuSeconds - before, megabytes };
  });
}

export function firstAnswer(server: FChatServer, bot: Bot) {
  return BotProcess.with(bot, server, modulesFor(bot, 'commands', MODULES), async (running) => {
    await running.ping();
    return performance.now() - running.startedAt;
  });
}

export function memoryAfterStart(server: FChatServer, bot: Bot) {
  return BotProcess.with(bot, server, modulesFor(bot, 'commands', MODULES), async (running) => {
    await running.ping();
    await delay(running.startedAt + EARLY_MS - performance.now());
    return running.usage().megabytes;
  });
}

/**
 * The share of a core that a bot takes while frames come one at a time: `fresh` just after its start, and `warm` once
 * V8 has optimised the code that they run. To get there sooner, the frames between the two come ten times as fast.
 */
export function trickleCost(server: FChatServer, bot: Bot, modules: Record<string, string>) {
  return BotProcess.with(bot, server, modules, async (running) => {
    const stretch = async (milliseconds: number, gap: number) => {
      const frames = traffic(milliseconds / gap);
      const [start, before] = [performance.now(), running.usage().cpuSeconds];
      for (const [index, frame] of frames.entries()) {
        const wait = start + index * gap - performance.now();
        if (wait > 0) await delay(wait);
        server.push(frame);
      }
      return ((running.usage().cpuSeconds - before) / ((performance.now() - start) / 1000)) * 100;
    };
    await untilQuiet(running);
    const fresh = await stretch(STRETCH_MS, TRICKLE_GAP_MS);
    await stretch(FAST_STRETCH_MS, TRICKLE_GAP_MS / 10);
    const warm = await stretch(STRETCH_MS, TRICKLE_GAP_MS);
    // A bot that had lost its link would have cost nothing.
    if (!server.hasBot()) throw new Error('The bot was not connected to the end.');
    return { fresh, warm };
  });
}

export function replyTimes(server: FChatServer, bot: Bot) {
  const modules = { ...modulesFor(bot, 'commands', MODULES - 1), 'spin.mjs': spinner(bot, SPIN_MS) };
  return BotProcess.with(bot, server, modules, async (running) => {
    await settle(running, 'commands', MODULES);
    const pings = async (enough: (count: number) => boolean) => {
      const times: number[] = [];
      while (!enough(times.length)) {
        times.push((await running.ping()).milliseconds);
        await delay(10);
      }
      return times;
    };
    const idle = median(await pings((count) => count === 300));
    server.say({ from: 'Admin', text: '!spin' });
    const end = performance.now() + SPIN_MS - 100;
    return { idle, spinning: percentile(await pings(() => performance.now() > end), 0.99) };
  });
}

export function idleCost(server: FChatServer, bot: Bot, modules: number) {
  return BotProcess.with(bot, server, modulesFor(bot, 'commands', modules), async (running) => {
    await running.ping();
    await delay(WARM_UP_MS);
    const before = running.usage().cpuSeconds;
    await delay(STRETCH_MS);
    const { megabytes, cpuSeconds } = running.usage();
    return { megabytes, cpuPercent: ((cpuSeconds - before) / (STRETCH_MS / 1000)) * 100 };
  });
}

/** From the write to the first answer of the new version. */
export function saveToLive(server: FChatServer) {
  const modules = modulesFor('bulkhead', 'commands', MODULES);
  return BotProcess.with('bulkhead', server, modules, async (running) => {
    const times: number[] = [];
    for (let save = 0; save < 5; save++) {
      // Long enough for the compiler's process to have ended, as between a person's saves.
      await delay(3500);
      const start = performance.now();
      running.home.write('modules/m0.mjs', modules['m0.mjs']!.replace('pong', `save ${save}`));
      while ((await running.ping()).texts[0] !== `save ${save}`) await delay(5);
      times.push(performance.now() - start);
    }
    return median(times);
  });
}

/** Predicate modules with no `on`. Each block is sent once the one before has been handled by all. */
export function paced(server: FChatServer, frames: number, modules: number) {
  const block = encodeBlock(traffic(PACED_BLOCK));
  return BotProcess.with(
    'bulkhead',
    server,
    modulesFor('bulkhead', 'predicates', modules),
    async (running) => {
      await settle(running, 'predicates', modules);
      let [milliseconds, megabytes] = [0, 0];
      for (let sent = 0; sent < frames; sent += PACED_BLOCK) {
        milliseconds += await burst(running, 'bulkhead', 'predicates', modules, block, PACED_BLOCK);
        megabytes = Math.max(megabytes, running.usage().megabytes);
      }
      return { seconds: milliseconds / 1000, megabytes };
    },
  );
}
