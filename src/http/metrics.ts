import type { AccountStatus, ModuleStatus, Status } from '../api/status.js';
import type { Reply } from './request.js';

/** A name that ends in `_total` is a counter, and any other a gauge. */
type Table<T> = Record<string, [help: string, read: (subject: T) => number]>;
type Labels = Record<string, string>;

const ACCOUNT: Table<AccountStatus> = {
  bulkhead_account_connected: ['1 while the account is connected', (a) => Number(a.state === 'connected')],
  bulkhead_frames_received_total: ['Frames received from the network', (a) => a.frames],
  bulkhead_parts_sent_total: ['Message parts sent', (a) => a.sent],
  bulkhead_parts_failed_total: ['Message parts that were refused, expired, flushed or lost', (a) => a.failed],
  bulkhead_reconnects_total: ['Attempts to connect again', (a) => a.reconnects],
  bulkhead_outbox_depth: ['Message parts waiting to be sent', (a) => a.outbox],
};

const MODULE: Table<ModuleStatus> = {
  bulkhead_module_running: ['1 while the module is running', (m) => Number(m.state === 'running')],
  bulkhead_module_queue_depth: ['Messages waiting for the module', (m) => m.queued],
  bulkhead_module_handled_total: ['Handlers, commands, jobs and routes run', (m) => m.handled],
  bulkhead_module_handling_seconds_total: ['Time that they took', (m) => m.handlingTime],
  bulkhead_module_errors_total: ['Times that they threw', (m) => m.errors],
  bulkhead_module_crashes_total: ['Crashes of the module', (m) => m.crashes],
  bulkhead_module_dropped_total: ['Messages lost because the module fell behind', (m) => m.dropped],
};

const GATE: Table<ModuleStatus> = {
  bulkhead_gate_blocked_total: ['Messages that the gate blocked', (m) => m.gate!.blocked],
  bulkhead_gate_missed_total: ['Messages that passed without its verdict', (m) => m.gate!.missed],
};

const BUILD: Table<Status> = { bulkhead_info: ['Always 1; the label gives the version', () => 1] };

const PROCESS: Table<NodeJS.CpuUsage> = {
  process_cpu_seconds_total: ['Processor time of the daemon', ({ user, system }) => (user + system) / 1e6],
  process_resident_memory_bytes: ['Resident memory of the daemon', () => process.memoryUsage.rss()],
  process_start_time_seconds: ['When the daemon started', () => Math.round(performance.timeOrigin / 1000)],
};

/** The status in Prometheus's format. It is built anew for each scrape, so a deleted module leaves no series. */
export async function metricsReply(status: Status): Promise<Reply> {
  // The import is dynamic, or the package would be loaded at every start of the daemon.
  const { Counter, Gauge, Registry } = await import('prom-client');
  const registry = new Registry();
  const add = <T>(table: Table<T>, subjects: T[], labelsOf: (subject: T) => Labels): void => {
    const labelNames = subjects.slice(0, 1).flatMap((subject) => Object.keys(labelsOf(subject)));
    for (const [name, [help, read]] of subjects.length > 0 ? Object.entries(table) : []) {
      const options = { name, help, labelNames, registers: [registry] };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
      for (const subject of subjects) metric.inc(labelsOf(subject), read(subject));
    }
  };
  add(BUILD, [status], ({ version }) => ({ version }));
  add(ACCOUNT, status.accounts, ({ name, network }) => ({ account: name, network }));
  add(MODULE, status.modules, ({ name }) => ({ module: name }));
  const gates = status.modules.filter(({ gate }) => gate);
  add(GATE, gates, ({ name }) => ({ module: name }));
  add(PROCESS, [process.cpuUsage()], () => ({}));
  return { status: 200, headers: [['content-type', registry.contentType]], body: await registry.metrics() };
}
