import type { VNode } from 'preact';
import { apiUrl, usePages } from '../api.js';
import type { Parameters } from '../navigation.js';
import type { Findings } from '../types.js';
import { Found } from './findings.js';
import { asColumn, Prefix } from './names.js';
import { Badge } from './states.js';
import { Table } from './table.js';

interface Originated {
  prefix: string;
  origin_as: number | null;
  rpki: string | null;
  irr: string | null;
}

interface Props {
  filter: Parameters;
  empty: string;
  /** The page's own prefix, which also shows the doubt. */
  except?: string;
}

/** Prefixes that are in any table now. */
export function PrefixList({ filter, empty, except }: Props): VNode {
  const limit = except ? 20 : 100;
  const url = apiUrl('prefixes', { ...filter, limit });
  const list = usePages<Findings<'prefixes', Originated>>(url, 15_000);
  return (
    <Found list={list} name="prefixes" bounded={limit} quiet={except !== undefined}>
      {(prefixes) => (
        <Table<Originated>
          rows={prefixes.filter(({ prefix }) => prefix !== except)}
          empty={empty}
          most={Infinity}
          columns={[
            { title: 'Prefix', kind: 'code', cell: ({ prefix }) => <Prefix prefix={prefix} /> },
            { ...asColumn('Origin', ({ origin_as }) => origin_as), when: () => filter.origin_as === undefined },
            { title: 'RPKI', cell: ({ rpki }) => rpki && <Badge word={rpki} />, when: ({ rpki }) => rpki },
            { title: 'IRR', cell: ({ irr }) => irr && <Badge word={irr} />, when: ({ irr }) => irr },
          ]}
        />
      )}
    </Found>
  );
}
