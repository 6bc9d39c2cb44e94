// All but English is model-translated.
import { defineTexts } from '../../texts/texts.js';

export const selectAccountTexts = defineTexts('select_account', {
  en: {
    title: 'Choose an account',
    current: 'Continue with this account',
    other: 'Use another account',
  },
  de: {
    title: 'Konto auswählen',
    current: 'Mit diesem Konto fortfahren',
    other: 'Anderes Konto verwenden',
  },
  fr: {
    title: 'Choisissez un compte',
    current: 'Continuer avec ce compte',
    other: 'Utiliser un autre compte',
  },
  es: {
    title: 'Elige una cuenta',
    current: 'Continuar con esta cuenta',
    other: 'Usar otra cuenta',
  },
  pt: {
    title: 'Escolha uma conta',
    current: 'Continuar com esta conta',
    other: 'Usar outra conta',
  },
});

export const impersonationTexts = defineTexts('impersonation', {
  en: {
    title: 'Act as {target}?',
    text: '{app} will treat you as {target}.',
    recorded: 'This is recorded under your own name, {actor}.',
  },
  de: {
    title: 'Als {target} handeln?',
    text: '{app} wird Sie als {target} behandeln.',
    recorded: 'Dies wird unter Ihrem eigenen Namen protokolliert: {actor}.',
  },
  fr: {
    title: 'Agir en tant que {target} ?',
    text: '{app} vous considérera comme {target}.',
    recorded: 'Cette action est enregistrée sous votre propre nom, {actor}.',
  },
  es: {
    title: '¿Actuar como {target}?',
    text: '{app} te tratará como {target}.',
    recorded: 'Esto queda registrado con tu propio nombre, {actor}.',
  },
  pt: {
    title: 'Agir como {target}?',
    text: '{app} tratará você como {target}.',
    recorded: 'Isso fica registrado em seu próprio nome, {actor}.',
  },
});

export const signOutTexts = defineTexts('sign_out', {
  en: {
    title: 'Sign out?',
    text: 'This ends your sign-in in this browser.',
    text_for_user: 'You are signed in as {user} in this browser.',
    submit: 'Sign out',
    stay: 'Stay signed in',
    done_title: 'You are signed out',
    done_text: 'You can close this window.',
    done_returning: 'Taking you back to the app.',
  },
  de: {
    title: 'Abmelden?',
    text: 'Damit endet Ihre Anmeldung in diesem Browser.',
    text_for_user: 'Sie sind in diesem Browser als {user} angemeldet.',
    submit: 'Abmelden',
    stay: 'Angemeldet bleiben',
    done_title: 'Sie sind abgemeldet',
    done_text: 'Sie können dieses Fenster schließen.',
    done_returning: 'Sie werden zur App zurückgeleitet.',
  },
  fr: {
    title: 'Se déconnecter ?',
    text: 'Votre session dans ce navigateur prendra fin.',
    text_for_user: 'Votre session est ouverte en tant que {user} dans ce navigateur.',
    submit: 'Se déconnecter',
    stay: 'Garder ma session',
    done_title: 'Votre session est fermée',
    done_text: 'Vous pouvez fermer cette fenêtre.',
    done_returning: 'Retour à l’application en cours.',
  },
  es: {
    title: '¿Cerrar sesión?',
    text: 'Se cerrará tu sesión en este navegador.',
    text_for_user: 'Has iniciado sesión como {user} en este navegador.',
    submit: 'Cerrar sesión',
    stay: 'Mantener la sesión',
    done_title: 'Has cerrado sesión',
    done_text: 'Puedes cerrar esta ventana.',
    done_returning: 'Volviendo a la aplicación.',
  },
  pt: {
    title: 'Sair?',
    text: 'Sua sessão neste navegador será encerrada.',
    text_for_user: 'Você entrou como {user} neste navegador.',
    submit: 'Sair',
    stay: 'Manter a sessão',
    done_title: 'Você saiu',
    done_text: 'Você pode fechar esta janela.',
    done_returning: 'Voltando ao aplicativo.',
  },
});
