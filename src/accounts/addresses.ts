import { emailAddress } from '../users/schema.js';

/**
 * An address that a user typed for themselves, if it is one. Invisible characters and look-alikes that
 * fold into another (the Kelvin sign into k) would let one mailbox verify the address of another.
 */
export function chosenAddress(typed: string | undefined): string | undefined {
  const { data: email } = emailAddress.safeParse(typed);
  return email?.normalize('NFKC') === email && !/\p{Cf}/u.test(email ?? '') ? email : undefined;
}
