/** Something that needs the owner. Whoever reports it has logged it too, and has masked the secrets in `reason`. */
export type Trouble =
  | { kind: 'module_disabled' | 'module_failed'; module: string; location: string }
  | { kind: 'account_stopped'; account: string; reason: string }
  | { kind: 'room_refused'; account: string; room: string; reason: string }
  | { kind: 'file_refused'; file: string }
  | { kind: 'disk_full' };

export type TroubleListener = (trouble: Trouble) => void;
