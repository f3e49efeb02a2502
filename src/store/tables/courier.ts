export type CourierTables = Record<never, never>;
