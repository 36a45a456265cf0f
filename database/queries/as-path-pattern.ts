// AS path patterns as routers take them. They work on whole AS numbers, so 645 never matches 64501.
import { readAsNumber } from './typed-input.js';

const MAX_LENGTH = 200;
const TOKEN = /[\s_,]+|(?:asn?\s?)?\d+\.\d+|(?:\[0-9\]|\\d)[+*]|(?:asn?\s?)?(?:\d|\[(?:\d(?:-\d)?)+\])+|[^]/g;

/** One AS, and the spaces and brackets after it. */
const one = (digits: string): string => `(?:\\m${digits}\\M\\D*)`;
const ANY = one('\\d+');
const ANY_NUMBER = new Map([
  ['[0-9]+', ANY],
  ['\\d+', ANY],
  ['[0-9]*', `(?:${ANY}?)`],
  ['\\d*', `(?:${ANY}?)`],
  ['.', ANY],
]);

/** Gives a PostgreSQL regular expression for the column `as_path`. */
export function readAsPathPattern(text: string): string | undefined {
  const typed = text
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll(/^[\s"']+|[\s"']+$/g, '')
    // BIRD's brackets mean the whole path.
    .replace(/^\[=(.*)=\]$/, '^$1$');
  if (typed.length > MAX_LENGTH || !/[\d^$.]/.test(typed)) return undefined;

  let expression = '';
  let depth = 0;
  let repeatable = false;
  for (const [token] of typed.matchAll(TOKEN)) {
    const hop = ANY_NUMBER.get(token) ?? numberPattern(token);
    if (hop !== undefined) expression += hop;
    else if (repeatable && '*+?'.includes(token)) expression += token;
    else if (token === '*') expression += `${ANY}*`;
    else if (token === '^') expression += '^\\D*';
    else if ('()|$'.includes(token)) expression += token;
    else if (!/^[\s_,]/.test(token)) return undefined;
    depth += Number(token === '(') - Number(token === ')');
    if (depth < 0) return undefined;
    repeatable = hop !== undefined || token === ')';
  }
  return depth === 0 ? expression : undefined;
}

function numberPattern(token: string): string | undefined {
  const asn = readAsNumber(token);
  if (asn !== undefined) return one(String(asn));
  const backwards = [...token.matchAll(/(\d)-(\d)/g)].some(([, low, high]) => Number(low) > Number(high));
  return /\[\d/.test(token) && !backwards ? one(token.replace(/^asn?\s?/, '')) : undefined;
}
