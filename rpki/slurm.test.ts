import { existsSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { applySlurm, readSlurm } from './slurm.js';
import { readVrp } from './vrp.js';

const slurm = (validationOutputFilters, locallyAddedAssertions = {}) =>
  readSlurm('local.json', JSON.stringify({ slurmVersion: 2, validationOutputFilters, locallyAddedAssertions }));
const key = (vrp) => readVrp(...vrp.split(' '));

it('filters as RFC 8416 §3.3.1 says, and never an assertion', () => {
  const kept = [
    '192.0.0.0/16 24 1',
    '192.0.4.0/24 24 1',
    '198.51.100.0/24 24 1',
    '10.0.0.0/8 8 64497',
    'c000:200::/32 32 1',
  ];
  const filtered = ['192.0.2.0/23 24 1', '192.0.3.128/25 25 1', '2001:db8::/32 32 64496', '198.51.100.0/25 25 64497'];
  const vrps = new Map([...kept, ...filtered].map((vrp) => [key(vrp), 'ripe']));
  const aspas = new Map([1, 2].map((customer) => [customer, new Set([9])]));
  const prefixFilters = [{ prefix: '192.0.2.0/23' }, { asn: 64496 }, { prefix: '198.51.100.0/24', asn: 64497 }];
  const assertions = {
    prefixAssertions: [{ asn: 64496, prefix: '192.0.2.0/24', maxPrefixLength: 25 }],
    aspaAssertions: [1, 2].map((customerAsn) => ({ customerAsn, providerAsns: [8] })),
  };
  applySlurm(slurm({ prefixFilters, aspaFilters: [{ customerAsn: 1 }] }, assertions), vrps, aspas);
  expect([...vrps]).toEqual([...kept.map((vrp) => [key(vrp), 'ripe']), [key('192.0.2.0/24 25 64496'), 'slurm']]);
  expect([aspas.get(1), aspas.get(2)]).toEqual([new Set([8]), new Set([9, 8])]);
});

it('refuses a filter that a slip would widen', () => {
  expect(() => slurm({ prefixFilters: [{ asn: 1, prefx: '10.0.0.0/8' }] })).toThrow(/prefixFilters.0.*prefx/);
  expect(() => slurm({ prefixFilters: [{ comment: 'all' }] })).toThrow(/needs "prefix" or "asn"/);
  expect(() => slurm({ prefixFilters: [{ prefix: '10.0.0.1/8' }] })).toThrow(/prefixFilters.0, the prefix has bits/);
  expect(() => readSlurm('local.json', '{\n"slurmVersion": 1\n"a": 1}')).toThrow(/local.json, line 3/);
});

const CORPUS = packagePath('..', 'shared', 'corpus', 'rpki');

it.skipIf(!existsSync(CORPUS)).each([
  ['slurm-v1-routinator.json', 3, 2, 0],
  ['slurm-v2-stayrtr.json', 3, 2, 0],
  ['slurm-v2-routinator.json', 0, 1, 1],
])('reads %s', (file, ...counts) => {
  const { prefixFilters, asserted } = readSlurm(file, readFileSync(`${CORPUS}/${file}`, 'utf8'));
  expect([prefixFilters.length, asserted.vrps.size, asserted.aspas.size]).toEqual(counts);
});
