const RING = 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z';

/** Strokes on a grid of 24. */
export const ICON_PATHS = {
  gate: 'M4 20V4h3.5v2.5h2.75V4h3.5v2.5h2.75V4H20v16h-5v-5a3 3 0 0 0-6 0v5z',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  success: `${RING}M8 12.5l2.75 2.75L16 9.5`,
  info: `${RING}M12 11v5.5M12 7.75v.01`,
  error: `${RING}M12 7.5V13M12 16.25v.01`,
  warning: 'M12 3.5L2.5 20h19zM12 10v4.5M12 17.25v.01',
  clock: `${RING}M12 7v5l3.25 2`,
  globe: `${RING}M3 12h18M12 3c-5 5-5 13 0 18M12 3c5 5 5 13 0 18`,
  lock: 'M5 10.5h14V20H5zM8 10.5V8a4 4 0 0 1 8 0v2.5M12 14.25v2',
  key: 'M8 11.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM11.25 12.75L20 4M16.5 7.5l3 3',
  mail: 'M3 5.5h18v13H3zM3.5 6.5L12 13l8.5-6.5',
  device: 'M4 5h16v11H4zM2 19.5h20',
  user: 'M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8zM4.5 20.5c1-7 14-7 15 0',
  search: 'M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.25 15.25L20 20',
  leave: 'M10 4H5v16h5M10 12h10M16 8l4 4-4 4',
  branch:
    'M7 3a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM7 16a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM17 5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5zM7 8v8M17 10c0 4-10 2-10 6',
  plus: 'M12 5v14M5 12h14',
  apps: 'M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z',
};
export type IconName = keyof typeof ICON_PATHS;
