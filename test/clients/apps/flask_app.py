import os

from authlib.integrations.flask_client import OAuth
from flask import Flask, redirect, request, session, url_for

app = Flask(__name__)
app.secret_key = os.urandom(32)
tokens = {}

oauth = OAuth(app)
gatehouse = oauth.register(
    "gatehouse",
    server_metadata_url=os.environ["ISSUER"] + "/.well-known/openid-configuration",
    client_id="flask-app",
    client_secret=os.environ["CLIENT_SECRET"],
    client_kwargs={"scope": "openid profile offline_access", "code_challenge_method": "S256"},
)


@app.get("/sign-in")
def sign_in():
    return gatehouse.authorize_redirect(url_for("callback", _external=True))


@app.get("/callback")
def callback():
    token = gatehouse.authorize_access_token()
    session["sub"] = token["userinfo"]["sub"]
    tokens[session["sub"]] = token
    return redirect("/")


@app.get("/")
def home():
    return gatehouse.userinfo(token=tokens[session["sub"]])


@app.post("/renew")
def renew():
    old = tokens[session["sub"]]["refresh_token"]
    new = gatehouse.fetch_access_token(grant_type="refresh_token", refresh_token=old)
    tokens[session["sub"]] = new
    return {"rotated": new["refresh_token"] != old}


without_pkce = oauth.register(
    "without_pkce",
    server_metadata_url=os.environ["ISSUER"] + "/.well-known/openid-configuration",
    client_id="no-pkce",
    client_secret=os.environ["CLIENT_SECRET"],
    client_kwargs={"scope": "openid"},
)


@app.get("/defaults")
def defaults():
    if "state" in request.args:
        return without_pkce.authorize_access_token()["userinfo"]
    return without_pkce.authorize_redirect(request.base_url)
