import type { VNode } from 'preact';
import { Icon } from './icons.js';

type Shape = [color: string, path: string];

/** Filled shapes on a grid of 24, by provider type. */
const MARKS = new Map<string, Shape[]>([
  [
    'google',
    [
      ['#ea4335', 'M3.1 7.5A10 10 0 0 1 18.7 4.6L16 7.5A6 6 0 0 0 6.6 9.5z'],
      ['#fbbc05', 'M3.1 16.5a10 10 0 0 1 0-9l3.5 2a6 6 0 0 0 0 5z'],
      ['#34a853', 'M18.7 19.4A10 10 0 0 1 3.1 16.5l3.5-2a6 6 0 0 0 9 2.3z'],
      ['#4285f4', 'M12 10.1h9.8a10 10 0 0 1-3.1 9.3l-3.1-2.6a6 6 0 0 0 2.05-2.8H12z'],
    ],
  ],
  [
    'entra',
    [
      ['#f25022', 'M3 3h8.5v8.5H3z'],
      ['#7fba00', 'M12.5 3H21v8.5h-8.5z'],
      ['#00a4ef', 'M3 12.5h8.5V21H3z'],
      ['#ffb900', 'M12.5 12.5H21V21h-8.5z'],
    ],
  ],
  [
    'facebook',
    [
      ['#0866ff', 'M12 2a10 10 0 1 0 0 20 10 10 0 0 0 0-20z'],
      ['#fff', 'M10.4 22v-7H8v-3h2.4v-2q0-4 4-4h2.2v2.7H15q-1.5 0-1.5 1.5V12h2.9l-.5 3h-2.4v7z'],
    ],
  ],
]);

export function ProviderMark({ type }: { type: string }): VNode {
  const shapes = MARKS.get(type);
  if (!shapes) return <Icon name={type === 'github' ? 'branch' : 'globe'} />;
  return (
    <svg class="mark" viewBox="0 0 24 24" width="20" height="20" aria-hidden="true">
      {shapes.map(([color, path]) => (
        <path fill={color} d={path} />
      ))}
    </svg>
  );
}
