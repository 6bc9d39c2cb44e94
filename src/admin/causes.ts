import { defineCauses } from '../http/refusal.js';

const NEW_CODE = 'Get a new code for this user and client, and send the browser to authorize at once.';

export const refuse = defineCauses({
  admin_at_tenant_issuer: {
    error: 'not_found',
    status: 404,
    description: 'The admin API and the console are served by the main issuer only.',
    fix: 'Leave /t/{tenant} out of the URL, and get the token from the main issuer.',
  },
  admin_client_not_allowed: {
    error: 'insufficient_scope',
    status: 403,
    description: 'The client of this token may not use the admin API.',
    fix: "List the scope in the client's scopes, and ask for it in the default tenant. A self-registered client never qualifies.",
  },
  admin_token_delegated: {
    error: 'insufficient_scope',
    status: 403,
    description: 'A token of someone who acts for another does not open the admin API.',
    fix: 'Use a token that came from neither impersonation nor a token exchange.',
  },
  admin_flag_missing: {
    error: 'access_denied',
    status: 403,
    description: 'This needs an administrator.',
    fix: 'Sign in as a user of the default tenant who has the admin flag; gatehouse users add --admin makes one.',
  },
  admin_input_invalid: {
    error: 'invalid_request',
    description: 'The input is not valid.',
    fix: 'Correct what the detail names. Nothing was changed.',
  },
  admin_body_not_json: {
    error: 'invalid_request',
    status: 415,
    description: 'The request body must be JSON.',
    fix: 'Send the header Content-Type: application/json.',
  },
  admin_not_found: {
    error: 'not_found',
    status: 404,
    description: 'There is no such resource.',
    fix: 'Check the name, and percent-encode it in the path. /admin/api/openapi.json lists the routes.',
  },
  admin_name_taken: {
    error: 'conflict',
    status: 409,
    description: 'The name is in use.',
    fix: 'Choose another, or change the resource that has it.',
  },
  admin_revision_stale: {
    error: 'conflict',
    status: 412,
    description: 'The resource has changed since it was read.',
    fix: 'Read it again, repeat the change on what you get, and send its ETag as If-Match.',
  },
  admin_owned_by_file: {
    error: 'conflict',
    status: 409,
    description: 'The resource belongs to the config file.',
    fix: 'Change it in the file, and run gatehouse apply.',
  },
  admin_tenant_has_users: {
    error: 'conflict',
    status: 409,
    description: 'A tenant that has users cannot be deleted.',
    fix: 'Disable the tenant, or delete its users first.',
  },
  admin_own_account: {
    error: 'conflict',
    status: 409,
    description: 'Administrators cannot disable, delete or demote themselves.',
    fix: 'Ask another administrator, or use gatehouse users.',
  },
  sign_in_code_user_unknown: {
    error: 'not_found',
    status: 404,
    description: 'There is no such user in the tenants of the caller.',
    fix: "Check the sub, and that the user's tenant is among the tenants of the client that asks for the code.",
  },
  sign_in_code_not_for_user: {
    error: 'access_denied',
    status: 403,
    description: 'A one-time code cannot sign in an administrator or a disabled user.',
    fix: 'Administrators sign in themselves. Enable a disabled user first.',
  },
  sign_in_code_unknown: {
    error: 'login_required',
    description: 'The one-time code is unknown, used or expired.',
    fix: `A code works once, for 60 seconds. ${NEW_CODE}`,
  },
  sign_in_code_mismatch: {
    error: 'login_required',
    description: 'The one-time code is for another client or tenant.',
    fix: `Use the client_id that the code was made for, and the user's tenant. ${NEW_CODE}`,
  },
});
