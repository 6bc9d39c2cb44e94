import * as z from 'zod';
import { secretSchema } from '../clients/secrets.js';
import { branding, duration, lifetime, list, scopeName, text, toggle } from './values.js';

const impersonation = z.strictObject({
  actor_roles: list(text).describe('Holders of one of these may act as another user.'),
  target_roles: list(text).describe('The target holds at least one of these, and no other role.'),
  same_claim: text.optional().describe('Both must have this claim, with the same value.'),
  confirm: toggle(true, 'Ask the actor before it starts.'),
  lifetime: lifetime.prefault('1h').describe('It ends by itself after this long.'),
});

const accounts = z.strictObject({
  registration: toggle(false, 'Let people sign up. Needs mail.'),
  identifiers: z
    .array(text)
    .min(1)
    .default(['username', 'email'])
    .describe(
      'What people sign in with: username, email, phone_number, or any claim whose values are unique.',
    ),
  lockout: z
    .strictObject({
      attempts: z
        .int()
        .min(1)
        .max(1_000_000)
        .default(5)
        .describe('Wrong passwords in a row that lock an account.'),
      duration: lifetime.prefault('20m').describe('How long password sign-ins stay locked.'),
      attempts_per_address: z
        .int()
        .min(1)
        .max(1_000_000)
        .default(100)
        .describe('Failed tries from one address within 10 minutes that block it for 10 minutes.'),
    })
    .prefault({}),
  min_password_length: z.int().min(8).max(64).default(12).describe('For passwords that users choose.'),
  password_hashing: z
    .strictObject({
      memory_kib: z.int().min(1024).max(1_048_576).default(19_456).describe('Memory of argon2id.'),
      passes: z.int().min(1).max(16).default(2).describe('Passes of argon2id.'),
      lanes: z.int().min(1).max(16).default(1).describe('Lanes of argon2id.'),
    })
    .prefault({}),
});

const sessions = z.strictObject({
  lifetime: lifetime.prefault('12h').describe('How long a sign-in lasts.'),
  remember_me_lifetime: lifetime.prefault('30d').describe('How long it lasts with "Keep me signed in".'),
});

const keys = z
  .strictObject({
    rotate_every: lifetime.prefault('90d').describe('How long a key signs.'),
    announce_for: duration.prefault('14d').describe('How long a key is published before it signs.'),
    retain_for: duration
      .prefault('14d')
      .describe('How long it stays published after; longer if its tokens live longer.'),
  })
  .refine((periods) => periods.announce_for < periods.rotate_every, {
    path: ['announce_for'],
    error: 'must be shorter than rotate_every',
  });

const clientRegistration = z.strictObject({
  dynamic: toggle(false, 'Let clients register themselves (RFC 7591).'),
  initial_access_tokens: list(secretSchema).describe(
    'If any are given, registration needs one as a bearer token.',
  ),
  metadata_documents: toggle(false, 'Accept an https URL as client_id, and read the client from it.'),
  scopes: z
    .array(
      scopeName.refine(
        (name) => !name.startsWith('gatehouse.'),
        'is never given to a self-registered client',
      ),
    )
    .default(['openid', 'profile'])
    .describe('All that such a client may ask for.'),
  max_clients: z.int().min(1).default(1000).describe('How many may exist at once.'),
  unused_lifetime: lifetime
    .prefault('30d')
    .describe('One that no user has authorized for this long is deleted.'),
});

export const settingsSchema = z.strictObject({
  impersonation: impersonation.prefault({}),
  accounts: accounts.prefault({}),
  sessions: sessions.prefault({}),
  mail: z
    .strictObject({ from: text.optional().describe('The sender: Example ID <id@example.com>.') })
    .prefault({}),
  branding: branding.prefault({}),
  texts: z
    .record(
      z.string().regex(/^[a-z]{2,3}(-[A-Za-z0-9]{2,8})*$/, 'must be a language tag'),
      z.record(text, text),
    )
    .default({})
    .describe(
      'By language: texts that replace or add to the built-in ones, or the path of a YAML or JSON file of them.',
    ),
  keys: keys.prefault({}),
  client_registration: clientRegistration.prefault({}),
  audit: z
    .strictObject({ retain_for: lifetime.prefault('90d').describe('How long audit entries are kept.') })
    .prefault({}),
});
export type Settings = z.output<typeof settingsSchema>;
