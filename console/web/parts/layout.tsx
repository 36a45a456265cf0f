import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { apiUrl } from '../api.js';
import { hereWith, type Parameters } from '../navigation.js';

interface Children {
  children?: ComponentChildren;
}

export function PageHead({ title, about, children }: Children & { title: string; about?: ComponentChildren }): VNode {
  useEffect(() => {
    document.title = `${title} · ribtrail`;
  }, [title]);
  return (
    <div class="page-head">
      <h1>{title}</h1>
      <div class="about">{about}</div>
      <div class="actions">{children}</div>
    </div>
  );
}

type PanelProps = Children & { title: string; about?: ComponentChildren; actions?: ComponentChildren };

export function Panel({ title, about, actions, children }: PanelProps): VNode {
  return (
    <section class="panel" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <span class="about">{about}</span>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </section>
  );
}

export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'plain';

export function Notice({ tone, children }: Children & { tone: Tone }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

type TileProps = Children & { label: string; value: string; tone?: Tone; href?: string };

export function Tile({ label, value, tone, href, children }: TileProps): VNode {
  return (
    <a class={`tile ${tone ?? ''}`} href={href}>
      <span class="label">{label}</span>
      <strong>{value}</strong>
      <span class="about">{children}</span>
    </a>
  );
}

/** Names and values. Those without a value are left out. */
export function Facts({ facts }: { facts: Record<string, ComponentChildren> }): VNode {
  const known = Object.entries(facts).filter(([, value]) => value === 0 || Boolean(value));
  return (
    <dl class="facts">
      {known.map(([name, value]) => (
        <>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </>
      ))}
    </dl>
  );
}

/** Links that set one parameter of the page's address. `choices` has the label of each value. */
export function Choice({
  name,
  value,
  choices,
}: {
  name: string;
  value: string;
  choices: Record<string, string>;
}): VNode {
  return (
    <span class="choice" role="group" aria-label={name}>
      {Object.entries(choices).map(([choice, label]) => (
        <a href={hereWith({ [name]: choice })} aria-current={choice === value}>
          {label}
        </a>
      ))}
    </span>
  );
}

/** The whole answer as a file, however much of it the page shows. */
export function Export({ path, parameters }: { path: string; parameters?: Parameters }): VNode {
  return (
    <span class="choice" role="group" aria-label="Export">
      {['csv', 'json'].map((format) => (
        <a href={apiUrl(path, { ...parameters, format })} download={`${path.replaceAll('/', '-')}.${format}`}>
          {format.toUpperCase()}
        </a>
      ))}
    </span>
  );
}
