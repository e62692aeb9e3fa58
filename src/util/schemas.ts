import * as z from 'zod';

export const nonEmptyText = z.string().min(1);
