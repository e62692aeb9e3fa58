import { describe, expect, test } from '@jest/globals';
import { loadEnvironment, moduleEnvironment } from '../../src/config/index.js';
import { makeHome } from '../support/daemon.js';
import { environmentFrom, problemsOf } from './support.js';

describe('.env', () => {
  test("is optional, lies under the process's variables, and leaves them alone", () => {
    expect(loadEnvironment(makeHome().path).env).toEqual({ ...process.env });
    expect(environmentFrom('PATH=mine\nBOT_A=1')).toMatchObject({ PATH: process.env.PATH, BOT_A: '1' });
    expect(process.env.BOT_A).toBeUndefined();
  });

  test('takes comments, export, quotes and values of several lines', () => {
    const text = '# note\nexport BOT_A = a b # note\nBOT_B=\'x#y\'\nBOT_C="one\nBOT_A=two"\nBOT_D= # none';
    expect(environmentFrom(text)).toMatchObject({
      BOT_A: 'a b',
      BOT_B: 'x#y',
      BOT_C: 'one\nBOT_A=two',
      BOT_D: '',
    });
  });

  test('lists every line that would be skipped or misread, without its value', () => {
    const problems = problemsOf(() =>
      environmentFrom('A=hunter2#1\nB=“hunter2”\nhunter2\nA=1\nC="hunter2\nD="x"'),
    );
    expect(problems).toEqual([
      expect.stringMatching(/^.env, line 1: "A" has a # that would cut it short/),
      expect.stringMatching(/^.env, line 2: "B" has curly quotes/),
      expect.stringMatching(/^.env, line 3: this is not NAME=value/),
      expect.stringMatching(/^.env, line 4: "A" is also on line 1/),
      expect.stringMatching(/^.env, line 5: "C" has no closing quote/),
    ]);
    expect(problems.join()).not.toContain('hunter2');
  });
});

describe("modules' environment", () => {
  test('has no variable that holds a secret, whole or inside other text', () => {
    const env = {
      WHOLE: 'abc',
      SHORT_INSIDE: 'https://zoe:abc@127.0.0.1',
      LONG_INSIDE: 'xxlong/secretxx',
      ENCODED: 'token=long%2Fsecret',
      UNSET: undefined,
      WEATHER_KEY: 'abcdef',
    };
    expect(moduleEnvironment(env, ['abc', 'long/secret', ''])).toEqual({ WEATHER_KEY: 'abcdef' });
  });

  test('keeps what has a secret in it by chance', () => {
    const env = { PATH: '/usr/bin:/bin', HOME: '/home/bulkhead', SHELL: '/bin/sh', LANG: 'en_US.UTF-8' };
    expect(moduleEnvironment(env, ['bin', '/bin', 'e', 'bulkhead'])).toEqual(env);
  });
});
