const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

/** `500GB`, `1.5 TiB`, `200g`. All count in 1024s, as PostgreSQL does. Undefined for anything else. */
export function parseBytes(typed: string): number | undefined {
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?$/.exec(typed.toLowerCase()) ?? [];
  const bytes = Math.round(Number(amount) * 1024 ** ('kmgt'.indexOf(prefix) + 1));
  return bytes > 0 && Number.isSafeInteger(bytes) ? bytes : undefined;
}

export function spellBytes(bytes: number): string {
  const power = Math.max(0, Math.floor(Math.log2(bytes) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${BYTE_UNITS[power] ?? ''}`;
}

export function spellDuration(ms: number): string {
  const [amount, unit] = ms % 86_400_000 === 0 ? [ms / 86_400_000, 'day'] : [ms / 3_600_000, 'hour'];
  return `${Number(amount.toFixed(2))} ${unit}${amount === 1 ? '' : 's'}`;
}
