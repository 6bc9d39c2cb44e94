const escape = (text) => String(text).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

export const layout = (spaUrl, main) => `<!doctype html>
<html lang="en" class="portal">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>Portal</title>
  <link rel="stylesheet" href="/style.css">
  <header>
    <h1>Portal</h1>
    <p>A server-rendered app with openid-client. Its neighbour is the <a href="${escape(spaUrl)}">Shop</a>.</p>
  </header>
  <main>${main}</main>
</html>`;

export const signedOut = () => `
  <section>
    <h2>You are signed out</h2>
    <p>If you are signed in at the Shop, this asks for no password.</p>
    <form action="/sign-in"><button class="primary">Sign in</button></form>
  </section>`;

export const home = (name, orders) => `
  <section>
    <h2>Signed in as ${escape(name)}</h2>
    <form method="post" action="/sign-out"><button>Sign out</button></form>
  </section>
  <section>
    <h2>Orders</h2>
    <ul>${orders.map(({ item }) => `<li>${escape(item)}</li>`).join('')}</ul>
  </section>`;

export const problem = (message) => `
  <div role="alert"><p>${escape(message)}</p><a href="/">Start again</a></div>`;
