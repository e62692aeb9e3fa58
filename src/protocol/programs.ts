// How a host learns which programs a module has started, so that they can end with the module's thread.

/** Every program that a module starts gets this variable, with the thread's id, and passes it on to its own children. */
export const OWNER_VARIABLE = 'BULKHEAD_THREAD';

/** A thread tells this to its host, which does not pass it on. */
export interface ProgramEvent {
  type: 'program';
  /** Missing for a synchronous call, which does not give it. */
  pid?: number;
  running: boolean;
}
