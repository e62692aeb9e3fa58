import type { Text } from '../../api/text-catalog.js';
import type { en } from './en.js';

/** The German texts are model-written. */
export const de: Record<keyof typeof en, Text> = {
  apology: 'Entschuldigung, das hat nicht geklappt.',
  suggestion: 'Meintest du {command}?',
  cooldown: 'Warte {time}, bevor du {command} wieder benutzt.',
  'role.admin': 'Nur Admins können {command} benutzen.',
  'role.moderator': 'Nur Moderatoren können {command} benutzen.',
  usage: 'Aufruf: {usage}',
  quote: '„{text}“',

  'error.subcommand': '{command} kennt {word} nicht.',
  'error.option': 'Die Option {word} gibt es nicht.',
  'error.option_value': 'Nach {name} fehlt {expected}.',
  'error.missing': '{name} fehlt.',
  'error.extra': '{word} ist ein Wort zu viel.',
  'error.value': '{name} muss {expected} sein, nicht {word}.',

  'expected.choice': 'eines von {choices}',
  'expected.text': 'ein Text',
  'expected.user': 'ein Name',
  'expected.list': 'eine Liste von Texten',
  'expected.integer': 'eine ganze Zahl',
  'expected.number': 'eine Zahl',
  'expected.boolean': 'ja oder nein',
  'expected.duration': 'eine Dauer wie 90s oder 5 Minuten',
  'expected.between': '{expected} ({min} bis {max})',
  'expected.min': '{expected} (mindestens {min})',
  'expected.max': '{expected} (höchstens {max})',
  'expected.characters': '{count} Zeichen',
  'expected.items': { one: '{count} Eintrag', other: '{count} Einträge' },

  'confirm.yes': 'Ja',
  'confirm.no': 'Nein',
  'confirm.hint': '(ja/nein)',
  'confirm.retry': 'Bitte antworte mit ja oder nein.',
  'choose.retry': 'Bitte antworte mit einer Zahl von 1 bis {count}.',

  alert: 'Bulkhead: {alerts}',
  'alert.module_disabled': 'Das Modul {module} ist abgestürzt und wurde abgeschaltet ({location}).',
  'alert.module_failed': 'Das Modul {module} ließ sich nicht laden ({location}).',
  'alert.account_stopped': 'Das Konto {account} wurde angehalten. {reason}',
  'alert.room_refused': 'Das Konto {account} ist aus dem Raum {room} ausgeschlossen. {reason}',
  'alert.file_refused': '{file} enthält einen Fehler, daher gelten die alten Werte. Mehr steht im Log.',
  'alert.disk_full': 'Die Festplatte ist voll oder defekt. Bitte schaffe Platz.',
  'alert.late': '{alert} (Seitdem vergangen: {time}.)',
  'alert.more': 'Und {count} mehr: siehe „bulkhead logs“.',

  'input.yes': 'j, ja, jo, jep, jawohl, klar, gern, gerne, an, ein, wahr',
  'input.no': 'nein, ne, nee, nö, aus, falsch',
  'input.weeks': 'Wo, Woche, Wochen',
  'input.days': 'T, Tg, Tag, Tage, Tagen',
  'input.hours': 'Std, Stunde, Stunden',
  'input.minutes': 'Min, Minute, Minuten',
  'input.seconds': 'Sek, Sekunde, Sekunden',
  'input.and': 'und',
  'input.other_units':
    'Millisekunde, Millisekunden, Monat, Monate, Monaten, Jahr, Jahre, Jahren, Jahrzehnt, Jahrhundert, Quartal, ' +
    'Semester, Nacht, Nächte, Wochenende, Werktag, Arbeitstag, Viertelstunde, halb, halbe, halben, einhalb, ' +
    'viertel, dreiviertel, Dutzend, hundert, tausend, Uhr',
  'input.amounts':
    'oder, bis, ein, eine, einen, einer, einem, paar, zwei, drei, vier, fünf, sechs, sieben, acht, neun, zehn, elf, ' +
    'zwölf, fünfzehn, zwanzig, dreißig, vierzig, fünfzig',
};
