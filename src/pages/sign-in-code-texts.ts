// All but English is model-translated.
import { defineTexts } from '../texts/texts.js';

export const signInCodeTexts = defineTexts('sign_in_code', {
  en: {
    title: 'Switch accounts?',
    text: '{app} wants to sign you in as {next}.',
    replaces: 'This signs {current} out in this browser.',
  },
  de: {
    title: 'Konto wechseln?',
    text: '{app} möchte Sie als {next} anmelden.',
    replaces: 'Dadurch wird {current} in diesem Browser abgemeldet.',
  },
  fr: {
    title: 'Changer de compte ?',
    text: '{app} souhaite vous connecter en tant que {next}.',
    replaces: 'Cela mettra fin à la session de {current} dans ce navigateur.',
  },
  es: {
    title: '¿Cambiar de cuenta?',
    text: '{app} quiere iniciar tu sesión como {next}.',
    replaces: 'Se cerrará la sesión de {current} en este navegador.',
  },
  pt: {
    title: 'Trocar de conta?',
    text: '{app} quer que você entre como {next}.',
    replaces: 'Isso encerra a sessão de {current} neste navegador.',
  },
});
