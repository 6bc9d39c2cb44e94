export const FACTOR_PATHS = {
  overview: '/account/factors',
  app: '/account/factors/app',
  passkey: '/account/factors/passkey',
  recoveryCodes: '/account/factors/recovery-codes',
  remove: '/account/factors/remove',
};
