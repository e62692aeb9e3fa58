import { randomInt } from 'node:crypto';
import { bold, command, rich, type Content } from 'bulkhead-bot';

const MAX_DICE = 100;
const MAX_SIDES = 1_000_000;
const TERM = /^([+-]?)(?:(\d*)d(\d+|%)|(\d{1,9}))$/;

function roll(input: string): Content {
  const formula = input
    .toLowerCase()
    .replace(/−/g, '-')
    .replace(/\s*([+-])\s*/g, '$1');
  // A number by itself is one die with that many sides.
  const terms = (/^\d+$/.test(formula) ? `d${formula}` : formula).split(/(?=[+-])/);
  const values: number[] = [];
  let dice = 0;
  for (const term of terms) {
    const [matched, sign, count, faces, constant] = TERM.exec(term) ?? [];
    if (!matched) return `I cannot roll "${term}". Try 2d6, d20+3 or 4d8-1d4.`;
    const factor = sign === '-' ? -1 : 1;
    if (constant) {
      values.push(factor * Number(constant));
      continue;
    }
    const [times, sides] = [Number(count || 1), faces === '%' ? 100 : Number(faces)];
    dice += times;
    if (times < 1 || dice > MAX_DICE) return `I can roll 1 to ${MAX_DICE} dice at once.`;
    if (sides < 2 || sides > MAX_SIDES) return `A die has 2 to ${MAX_SIDES} sides.`;
    for (let die = 0; die < times; die++) values.push(factor * randomInt(1, sides + 1));
  }
  const total = values.reduce((sum, value) => sum + value, 0);
  const working = values.length > 1 && `${values.join(' + ').replaceAll('+ -', '- ')} = `;
  return rich`${terms.join('')}: ${working}${bold(total)}`;
}

export const commands = {
  roll: command({
    description: 'Roll dice',
    aliases: ['dice'],
    args: { dice: { type: 'rest', default: 'd6', max: 100, description: 'Such as 2d6, d20+3 or 4d8-1d4' } },
    run: ({ dice }) => roll(dice),
  }),
};
