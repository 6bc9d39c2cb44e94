import type { VNode } from 'preact';
import { Table, type Tone } from '../../ui/kit/content.js';
import { formatCount } from './parts.js';

export interface Bar {
  label: string;
  count: number;
}

const SLOT = 10;
const HEIGHT = 100;

/** The least round number that holds `most`, and whose half is whole. */
function ceilingOf(most: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(most, 1)));
  const steps = power === 1 ? [2, 4, 6, 8, 10] : [1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10];
  return steps.map((step) => Math.round(step * power)).find((ceiling) => ceiling >= most) ?? most;
}

/** The bars stretch to any width; the labels are HTML, so that they do not. */
export function BarChart({ title, bars, tone }: { title: string; bars: Bar[]; tone: Tone }): VNode {
  const total = bars.reduce((sum, { count }) => sum + count, 0);
  const ceiling = ceilingOf(Math.max(...bars.map(({ count }) => count)));
  const width = bars.length * SLOT;
  return (
    <section class="card stack">
      <div>
        <h2 class="hint">{title}</h2>
        <p class="figure">{formatCount(total)}</p>
      </div>
      <div class={`chart tone-${tone}`} aria-hidden="true">
        <div class="chart-y">
          {[ceiling, ceiling / 2, 0].map((count) => (
            <span>{formatCount(count)}</span>
          ))}
        </div>
        <svg viewBox={`0 0 ${width} ${HEIGHT}`} preserveAspectRatio="none">
          {[0, HEIGHT / 2, HEIGHT].map((y) => (
            <line x1={0} x2={width} y1={y} y2={y} vector-effect="non-scaling-stroke" />
          ))}
          {bars.map(({ label, count }, index) => {
            const height = count === 0 ? 0 : Math.max(1, Math.round((count / ceiling) * HEIGHT));
            return (
              <g>
                <title>{`${label}: ${formatCount(count)}`}</title>
                <rect class="slot" x={index * SLOT} y={0} width={SLOT} height={HEIGHT} />
                <rect
                  class="bar"
                  x={index * SLOT + 1.5}
                  y={HEIGHT - height}
                  width={SLOT - 3}
                  height={height}
                  rx={1}
                />
              </g>
            );
          })}
        </svg>
        <div class="chart-x">
          <span>{bars[0]?.label}</span>
          <span>{bars.at(-1)?.label}</span>
        </div>
      </div>
      <details>
        <summary class="muted">
          <small>{title} as a table</small>
        </summary>
        <Table label={`${title} over time`} columns={['From (UTC)', title]}>
          {bars.map(({ label, count }) => (
            <tr>
              <td>{label}</td>
              <td>{formatCount(count)}</td>
            </tr>
          ))}
        </Table>
      </details>
    </section>
  );
}
