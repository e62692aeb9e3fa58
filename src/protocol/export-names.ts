/** The exports of a module that Bulkhead reads. */
export const EXPORT_NAMES = [
  ...['commands', 'rules', 'predicate', 'handler', 'on', 'gate', 'events', 'jobs', 'routes', 'start', 'stop'],
  ...['help', 'settings', 'texts', 'limits', 'concurrency'],
];
