import type { VNode } from 'preact';
import { ICON_PATHS, type IconName } from '../styles/icon-paths.js';

/** Decoration: the text beside it carries the meaning. */
export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" width="20" height="20" aria-hidden="true">
      <path d={ICON_PATHS[name]} />
    </svg>
  );
}
