import { command, translations } from 'bulkhead-bot';

// The German texts are model-written.
export const texts = translations({}, { de: { '!echo': 'Wiederholt deinen Text' } });

export const commands = {
  echo: command({
    description: 'Say it back',
    args: { text: 'rest' },
    // Without this, anyone could have the bot give another bot an order.
    run: ({ text }, _msg, bot) => bot.quoteCommands(text),
  }),
};
