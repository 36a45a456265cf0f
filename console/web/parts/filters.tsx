import type { ComponentChildren, VNode } from 'preact';
import { setQuery, useQuery } from '../navigation.js';
import { RIBS } from './names.js';

export interface Field {
  name: string;
  label: string;
  example?: string;
  /** Makes it a list to choose from. */
  choices?: readonly string[];
  size?: number;
}

const FAMILIES = ['unicast', 'vpn', 'labeled', 'multicast'].flatMap((kind) => [`ipv4-${kind}`, `ipv6-${kind}`]);

export const ROUTE_FIELDS: Field[] = [
  { name: 'within', label: 'Within prefix', example: '192.0.2.0/24', size: 18 },
  { name: 'origin_as', label: 'Origin AS', size: 8 },
  { name: 'router', label: 'Router', example: 'name or address' },
  { name: 'peer', label: 'Peer', example: 'address' },
  { name: 'rib', label: 'View', choices: Object.keys(RIBS) },
  { name: 'family', label: 'Family', choices: FAMILIES },
  { name: 'rd', label: 'RD', size: 9 },
];

/** The fields' values in the page's address. */
export function useFilters(fields: readonly Field[]): Partial<Record<string, string>> {
  const query = useQuery();
  return Object.fromEntries(fields.flatMap(({ name }) => (query[name] === undefined ? [] : [[name, query[name]]])));
}

export const formValues = (form: HTMLFormElement): Record<string, string> =>
  Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, (value as string).trim()]));

interface Props {
  fields: readonly Field[];
  /** By default the values go into the page's address as they are. */
  submit?: (values: Record<string, string>) => void;
  values?: Partial<Record<string, string>>;
  children?: ComponentChildren;
}

export function Filters({ fields, submit = setQuery, values, children }: Props): VNode {
  const current = { ...useFilters(fields), ...values };
  const input = ({ name, example, choices, size = 13 }: Field): VNode =>
    choices ? (
      <select name={name}>
        <option value="">any</option>
        {choices.map((choice) => (
          <option value={choice} selected={choice === current[name]}>
            {choice}
          </option>
        ))}
      </select>
    ) : (
      <input
        name={name}
        defaultValue={current[name]}
        placeholder={example}
        style={{ width: `${size + 3}ch` }}
        spellcheck={false}
      />
    );
  return (
    <form
      key={JSON.stringify(current)}
      class="panel bar fields"
      onSubmit={(event) => {
        event.preventDefault();
        submit(formValues(event.currentTarget));
      }}
    >
      {fields.map((field) => (
        <label class="field">
          <span>{field.label}</span>
          {input(field)}
        </label>
      ))}
      <button class="primary">Show</button>
      {children}
    </form>
  );
}
