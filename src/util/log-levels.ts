export const LOG_LEVELS = ['error', 'warn', 'info', 'debug'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export const isProblem = ({ level }: { level: LogLevel }): boolean => level === 'error' || level === 'warn';
