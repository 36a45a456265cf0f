// Names are asked for as AS numbers are drawn, many to a request, and kept until the page is loaded again.
import { apiUrl, request } from './api.js';
import { Store } from './store.js';

export interface AsName {
  asn: number;
  name: string | null;
  country: string | null;
}

const PER_REQUEST = 500;
const names = new Store(new Map<number, AsName>());
const asked = new Set<number>();
let waiting: number[] = [];

async function fetchNames(): Promise<void> {
  const wanted = waiting;
  waiting = [];
  try {
    for (let start = 0; start < wanted.length; start += PER_REQUEST) {
      const asn = wanted.slice(start, start + PER_REQUEST).join();
      const answer = await request<{ names: AsName[] }>(apiUrl('as-names', { asn }));
      for (const entry of answer.names) names.value.set(entry.asn, entry);
      if (answer.names.length > 0) names.set(names.value);
    }
  } catch {
    // The numbers stand without names, and are asked for again when they are next drawn.
    for (const asn of wanted) asked.delete(asn);
  }
}

export function useAsNames(): (asn: number) => AsName | undefined {
  const known = names.use();
  return (asn) => {
    if (!asked.has(asn) && waiting.push(asn) === 1) setTimeout(() => void fetchNames());
    asked.add(asn);
    return known.get(asn);
  };
}
