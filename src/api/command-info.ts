/** One entry of help: a command, or a module's `help` export. */
export interface CommandInfo {
  /** Without the prefix. A subcommand's starts with its parent's. */
  name: string;
  /** As it is typed, such as `!roll (sides)`. For a `help` export, its name. */
  usage: string;
  description: string;
  aliases: string[];
  module: string;
  args: { name: string; description: string }[];
  subcommands: CommandInfo[];
}
