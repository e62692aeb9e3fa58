import { randomInt } from 'node:crypto';
import { bold, command, normalForm, rich, translations, type Content } from 'bulkhead-bot';

const MAX_DICE = 100;
const MAX_SIDES = 1_000_000;
const TERM = /^([+-]?)(?:(\d*)d(\d+|%)|(\d{1,9}))$/;

// The German texts are model-written.
export const texts = translations(
  {
    unreadable: 'I cannot roll "{term}". Try 2d6, d20+3 or 4d8-1d4.',
    too_many: 'I can roll 1 to {max} dice at once.',
    sides: 'A die has 2 to {max} sides.',
    /** People may type this letter in place of the "d". */
    letter: 'd',
  },
  {
    de: {
      unreadable: '„{term}“ kann ich nicht würfeln. Versuche 2W6, W20+3 oder 4W8-1W4.',
      too_many: 'Ich kann 1 bis {max} Würfel auf einmal werfen.',
      sides: 'Ein Würfel hat 2 bis {max} Seiten.',
      letter: 'w',
      '!roll': 'Würfelt',
      '!roll <dice>': 'Zum Beispiel 2W6, W20+3 oder 4W8-1W4',
    },
  },
);

function roll(input: string, language: string): Content {
  const ownLetter = normalForm(texts(language, 'letter'));
  const formula = normalForm(input)
    .trim()
    .replace(/−/g, '-')
    // An error repeats the formula, and after a line break another bot could take it for a command.
    .replace(/[\s\x85]+/g, ' ')
    .replace(/ ?([+-]) ?/g, '$1');
  // A number by itself is one die with that many sides.
  const terms = (/^\d+$/.test(formula) ? `d${formula}` : formula).split(/(?=[+-])/);
  const values: number[] = [];
  let dice = 0;
  for (const term of terms) {
    const [matched, sign, count, faces, constant] = TERM.exec(term.replace(ownLetter, 'd')) ?? [];
    if (!matched) return texts(language, 'unreadable', { term });
    const factor = sign === '-' ? -1 : 1;
    if (constant) {
      values.push(factor * Number(constant));
      continue;
    }
    const [times, sides] = [Number(count || 1), faces === '%' ? 100 : Number(faces)];
    dice += times;
    if (times < 1 || dice > MAX_DICE) return texts(language, 'too_many', { max: MAX_DICE });
    if (sides < 2 || sides > MAX_SIDES) return texts(language, 'sides', { max: MAX_SIDES });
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
    run: ({ dice }, msg) => roll(dice, msg.language),
  }),
};
