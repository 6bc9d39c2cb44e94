import axe from 'axe-core';
import { expect, test } from 'vitest';
import { accentsOf, MUTED_SURFACE } from '../../src/ui/colors.js';

/** axe's arithmetic, so that ours is not checked against itself. */
function contrast(...colors: [string, string]): number {
  const { Color, getContrast } = axe.commons.color;
  return getContrast(...colors.map((hex) => new Color(...Buffer.from(hex.slice(1), 'hex'), 1)));
}

test('buttons and links have AA contrast for every three-digit colour, in light and dark', () => {
  const colors = Array.from({ length: 4096 }, (_, index) => `#${index.toString(16).padStart(3, '0')}`);
  const unreadable = colors.filter((color) =>
    Object.entries(accentsOf(color)).some(([scheme, shades]) =>
      [
        contrast(shades.accent, shades['on-accent']),
        contrast(shades['accent-hover'], shades['on-accent']),
        contrast(MUTED_SURFACE[scheme], shades['accent-text']),
      ].some((ratio) => !(ratio >= 4.5)),
    ),
  );
  expect(unreadable).toEqual([]);
});

test('a colour that can carry text stays as the operator gave it', () => {
  expect(accentsOf('#003087').light).toMatchObject({ accent: '#003087', 'on-accent': '#ffffff' });
  expect(accentsOf('#FD0').light).toMatchObject({ accent: '#ffdd00', 'on-accent': '#000000' });
});
