import { actAs, callApi, currentUser, renew, stopActing, users } from '/auth.js';
import settings from '/settings.js';

const $ = (id) => document.getElementById(id);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

const showingErrors = (action) => async (event) => {
  try {
    await action(event);
  } catch (error) {
    Object.assign($('problem'), { hidden: false, textContent: error.message });
  }
};

let latest;
const render = showingErrors(async () => {
  const turn = (latest = Symbol());
  const user = await currentUser();
  // This only hides the buttons. The API and Gatehouse check the role themselves.
  const isManager = [user?.profile.role].flat().includes('Manager');
  $('signed-out').hidden = Boolean(user);
  $('signed-in').hidden = !user;
  if (!user) return;

  const { name, act } = user.profile;
  const expiry = new Date(user.expires_at * 1000).toLocaleTimeString();
  $('who').textContent = `${act ? 'Acting as' : 'Signed in as'} ${name}`;
  $('expiry').textContent = `The access token lasts until ${expiry}.`;
  $('revert').hidden = !act;
  $('manager').hidden = !isManager;

  const orders = await callApi(user, '/orders');
  const customers = isManager ? await callApi(user, '/customers') : [];
  if (turn !== latest) return;
  $('orders').replaceChildren(...orders.map(orderItem));
  $('customers').replaceChildren(...customers.map(actAsButton));
});

const orderItem = ({ item, placedBy }) =>
  element('li', { textContent: placedBy ? `${item} (placed by a manager)` : item });
const actAsButton = ({ sub, name }) =>
  element('button', { textContent: `Act as ${name}`, onclick: showingErrors(() => actAs(sub)) });

addEventListener('click', () => ($('problem').hidden = true));
$('portal').href = settings.webUrl;
$('sign-in').onclick = showingErrors(() => users.signinRedirect());
$('sign-out').onclick = showingErrors(() => users.signoutRedirect());
$('renew').onclick = showingErrors(renew);
$('revert').onclick = showingErrors(stopActing);
$('new-order').onsubmit = showingErrors(async (event) => {
  event.preventDefault();
  await callApi(await currentUser(), '/orders', Object.fromEntries(new FormData(event.target)));
  event.target.reset();
  await render();
});

if (location.pathname === '/callback') {
  await showingErrors(() => users.signinCallback())();
  history.replaceState(null, '', '/');
}
// The library also loads the callback in a hidden frame, where there is nothing to show.
if (window === parent) {
  users.events.addUserLoaded(render);
  users.events.addUserUnloaded(render);
  addEventListener('storage', ({ key }) => key?.startsWith('oidc.user:') && render());
  await render();
}
