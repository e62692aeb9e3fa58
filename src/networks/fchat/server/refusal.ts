const TEXTS: Record<number, string> = {
  1: 'Syntax error.',
  3: 'This command requires that you have logged in.',
  4: 'Identification failed.',
  5: 'You must wait one second between sending channel/private messages.',
  6: 'The character requested was not found.',
  8: 'Unknown command.',
  9: 'You are banned from the server.',
  10: 'Only the staff may do that.',
  11: 'You are logged in already.',
  14: 'You must wait five seconds between status changes.',
  15: 'Message exceeded the maximum length.',
  19: 'Only a moderator may do that.',
  21: 'That cannot be done to a moderator.',
  26: 'Could not locate the requested channel.',
  28: 'You are already in the requested channel.',
  31: 'You have been disconnected because this character has been logged in at another location.',
  33: 'Unknown authentication method requested.',
  36: 'Those dice cannot be rolled.',
  40: 'You have been kicked from chat.',
  41: 'That character is banned from the channel already.',
  42: 'That character is not banned from the channel.',
  44: 'You may only join the requested channel with an invite.',
  45: 'You must be in a channel to send messages to it.',
  48: 'You are banned from the requested channel.',
  49: 'That character is not in the channel.',
  56: 'It is too soon for another ad in this channel.',
  59: 'This channel does not allow ads.',
  60: 'This channel does not allow chat messages, only role play ads.',
  73: 'You are in too many channels.',
};

/** Thrown by a command to answer it with `ERR`. */
export class Refusal extends Error {
  constructor(readonly number: number) {
    super(TEXTS[number] ?? 'The server refused that.');
  }
}
