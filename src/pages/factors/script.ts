/**
 * Shows the page's passkey button where passkeys work, and posts the browser's answer in the button's form.
 * It converts base64url by hand, since browsers before 2025 cannot parse the options as JSON.
 */
export const PASSKEY_SCRIPT = `(async () => {
  const button = document.querySelector('[data-passkey]');
  if (!button || !window.PublicKeyCredential) return;
  const note = (name) => document.getElementById('passkey-' + name) ?? {};
  button.hidden = false;
  note('unsupported').hidden = true;

  const bytes = (text) => Uint8Array.from(atob(text.replace(/-/g, '+').replace(/_/g, '/')), (c) => c.charCodeAt(0));
  const text = (buffer) => buffer
    ? btoa(String.fromCharCode(...new Uint8Array(buffer))).replace(/\\+/g, '-').replace(/\\//g, '_').replace(/=/g, '')
    : undefined;
  const publicKey = JSON.parse(button.dataset.passkey);
  publicKey.challenge = bytes(publicKey.challenge);
  for (const each of [publicKey.user ?? [], publicKey.allowCredentials ?? [], publicKey.excludeCredentials ?? []].flat()) {
    each.id = bytes(each.id);
  }

  let waiting;
  async function ask(mediation) {
    waiting?.abort();
    waiting = new AbortController();
    const credential = await navigator.credentials[publicKey.user ? 'create' : 'get']({
      publicKey, mediation, signal: waiting.signal,
    });
    const { response } = credential;
    const { form } = button;
    const field = Object.assign(document.createElement('input'), { type: 'hidden', name: 'credential' });
    field.value = JSON.stringify({
      id: credential.id,
      clientDataJSON: text(response.clientDataJSON),
      attestationObject: text(response.attestationObject),
      authenticatorData: text(response.authenticatorData),
      signature: text(response.signature),
      userHandle: text(response.userHandle),
      transports: response.getTransports?.(),
      discoverable: credential.getClientExtensionResults().credProps?.rk,
    });
    const { action } = form;
    form.append(field);
    form.action = button.dataset.action ?? action;
    form.submit();
    // The Back button may bring this very page again.
    field.remove();
    form.action = action;
  }
  async function offerAutofill() {
    if (!document.querySelector('[autocomplete~=webauthn]')) return;
    if (await PublicKeyCredential.isConditionalMediationAvailable?.()) await ask('conditional').catch(() => {});
  }

  button.addEventListener('click', (event) => {
    event.preventDefault();
    note('failed').hidden = note('known').hidden = true;
    ask().catch(({ name }) => {
      if (name === 'AbortError') return;
      note(name === 'InvalidStateError' && publicKey.user ? 'known' : 'failed').hidden = false;
      offerAutofill();
    });
  });
  await offerAutofill();
})();`;

/** A code works once, so the second post of a double click would fail, and hide the first one's answer. */
export const SUBMIT_ONCE_SCRIPT = `{
  let last = { at: -Infinity };
  addEventListener('submit', (event) => {
    if (event.target === last.form && event.timeStamp - last.at < 5000) return event.preventDefault();
    last = { form: event.target, at: event.timeStamp };
  });
  addEventListener('pageshow', () => { last = { at: -Infinity }; });
}`;
