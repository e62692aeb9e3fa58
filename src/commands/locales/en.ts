/** All that Bulkhead itself says in chat. The keys are public, since homes' `locales/` use them. */
export const en = {
  apology: 'Sorry, that did not work.',
  suggestion: 'Did you mean {command}?',
  cooldown: 'Wait {time} before you use {command} again.',
  'role.admin': 'Only admins can use {command}.',
  'role.moderator': 'Only moderators can use {command}.',
  usage: 'Usage: {usage}',
  quote: '"{text}"',

  'error.subcommand': '{command} has no {word}.',
  'error.option': 'There is no option {word}.',
  'error.option_value': '{name} needs {expected}.',
  'error.missing': '{name} is missing.',
  'error.extra': '{word} is one word too many.',
  'error.value': '{name} must be {expected}, not {word}.',

  'expected.choice': 'one of {choices}',
  'expected.text': 'a text',
  'expected.user': 'a name',
  'expected.list': 'a list of texts',
  'expected.integer': 'a whole number',
  'expected.number': 'a number',
  'expected.boolean': 'yes or no',
  'expected.duration': 'a duration such as 90s or 1h30m',
  'expected.between': '{expected}, from {min} to {max}',
  'expected.min': '{expected}, at least {min}',
  'expected.max': '{expected}, at most {max}',
  'expected.characters': '{count} characters',
  'expected.items': '{count} items',

  'confirm.yes': 'Yes',
  'confirm.no': 'No',
  'confirm.hint': '(yes/no)',
  'confirm.retry': 'Please answer yes or no.',
  'choose.retry': 'Please answer with a number from 1 to {count}.',

  alert: 'Bulkhead: {alerts}',
  'alert.module_disabled': 'The module {module} crashed and is disabled ({location}).',
  'alert.module_failed': 'The module {module} failed to load ({location}).',
  'alert.account_stopped': 'The account {account} has stopped. {reason}',
  'alert.room_refused': 'The account {account} is out of the room {room}. {reason}',
  'alert.file_refused': '{file} has a mistake, so the old values stay. The log says more.',
  'alert.disk_full': 'The disk is full or failing. Free some space.',
  'alert.late': '{alert} (Time since then: {time}.)',
  'alert.more': 'And {count} more: see "bulkhead logs".',

  // The words that people may type, with commas between. The English ones work in every language.
  'input.yes': 'y, yes, yeah, yep, ok, okay, sure, on, true, 1',
  'input.no': 'n, no, nope, nah, off, false, 0',
  'input.weeks': 'w, wk, wks, week, weeks',
  'input.days': 'd, day, days',
  'input.hours': 'h, hr, hrs, hour, hours',
  'input.minutes': 'm, min, mins, minute, minutes',
  'input.seconds': 's, sec, secs, second, seconds',
  'input.and': 'and, plus',
  // These two show that a duration goes on in a way that is not understood, so that it is refused and not cut short.
  'input.other_units':
    'ms, msec, millisecond, milliseconds, microsecond, nanosecond, mo, mos, mon, mth, mths, month, months, y, yr, yrs, ' +
    'year, years, night, nights, weekend, weekday, workday, fortnight, fortnights, season, semester, decade, century, ' +
    'millennium, millennia, moon, sleep, half, quarter, quarters, dozen, hundred, thousand, million, am, pm, o’clock',
  'input.amounts':
    'or, to, a, an, another, few, one, two, three, four, five, six, seven, eight, nine, ten, eleven, twelve, fifteen, ' +
    'twenty, thirty, forty, fifty',
} as const;
