// OpenID Connect Core §5.5
import * as z from 'zod';
import { isStorableJson } from '../../config/values.js';
import type { RequestedClaims } from '../../grants/grant.js';
import { refuse } from '../../http/causes.js';

const wishes = z.record(
  z.string(),
  z
    .object({
      essential: z.unknown().optional(),
      value: z.unknown().optional(),
      values: z.array(z.unknown()).optional(),
    })
    .nullable(),
);
const schema = z.object({ id_token: wishes.default({}), userinfo: wishes.default({}) });

export function readClaimsParameter(text: string): {
  requested: RequestedClaims;
  sub?: string;
  wantsMfa: boolean;
} {
  const { data } = schema.safeParse(parseJson(text));
  if (!data || !isStorableJson(data)) {
    throw refuse.parameter_invalid(
      'claims must be a JSON object whose id_token and userinfo map names to null or an object',
    );
  }
  const { sub, acr } = data.id_token;
  const classes = [acr?.value ?? [], acr?.values ?? []].flat();
  const wantsMfa = classes.includes('mfa');
  // §5.5.1.1: unlike any other claim, an essential acr that cannot be met fails the sign-in.
  if (acr?.essential === true && classes.length > 0 && !wantsMfa) {
    throw refuse
      .parameter_invalid(
        `claims demands an acr among ${JSON.stringify(classes).slice(0, 200)}; the only one is "mfa"`,
      )
      .describedAs('The essential acr is not among acr_values_supported.')
      .as('unmet_authentication_requirements');
  }
  return {
    requested: { idToken: Object.keys(data.id_token), userinfo: Object.keys(data.userinfo) },
    sub: typeof sub?.value === 'string' ? sub.value : undefined,
    wantsMfa,
  };
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
