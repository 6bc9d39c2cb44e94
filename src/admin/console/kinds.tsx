import type { ComponentChildren, VNode } from 'preact';
import type { Visit } from './page.js';

export interface KindChoice {
  title: string;
  text: string;
  mark: ComponentChildren;
}

/** The first step of making something: links to the same page with `?type=`. */
export function Kinds({ visit, kinds }: { visit: Visit; kinds: Record<string, KindChoice> }): VNode {
  return (
    <div class="kinds">
      {Object.entries(kinds).map(([type, { title, text, mark }]) => (
        <a class="card tile" href={visit.here({ type })}>
          <span class="emblem tone-info">{mark}</span>
          <h2>{title}</h2>
          <span class="muted">{text}</span>
        </a>
      ))}
    </div>
  );
}

export function chosenKind<Type extends string>(
  { query }: Visit,
  kinds: Record<Type, KindChoice>,
): Type | undefined {
  return (Object.keys(kinds) as Type[]).find((type) => type === query.optional('type'));
}
