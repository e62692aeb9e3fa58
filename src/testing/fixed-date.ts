// The testing kit preloads this file into its hosts. It makes each thread's `Date` show the time of the kit's clock.
import { openSync, readSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

const timeFile = process.env.BULKHEAD_TEST_TIME_FILE;

if (timeFile && !isMainThread) {
  const file = openSync(timeFile, 'r');
  const time = new Float64Array(1);
  // The file is read on each call, so a module never sees a timer's effects before the time at which it fired.
  const now = (): number => {
    readSync(file, time, 0, time.byteLength, 0);
    return time[0]!;
  };
  globalThis.Date = new Proxy(Date, {
    apply: (RealDate) => new RealDate(now()).toString(),
    construct: (RealDate, args, subclass) =>
      Reflect.construct(RealDate, args.length > 0 ? args : [now()], subclass) as Date,
    get: (RealDate, key) => (key === 'now' ? now : (Reflect.get(RealDate, key) as unknown)),
  });
}
