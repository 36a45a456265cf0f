import type { Settings } from '../../common/settings/table.js';
import type { RetentionOptions } from '../../database/storage/options.js';

export function retentionOptions(retention: Settings['retention']): RetentionOptions {
  return {
    historyMs: retention.history,
    budgetBytes: retention.budget,
    archiveDir: retention.archiveDir,
    aggregateMs: { minute: retention.minutes, hour: retention.hours, day: retention.days },
    prefixChurnMs: retention.prefixChurn,
    compressAfterMs: retention.compressAfter,
    refreshMs: retention.refreshInterval,
  };
}
