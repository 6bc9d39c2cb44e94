// All but English is model-translated.
import { defineTexts } from '../../texts/texts.js';

export const deviceTexts = defineTexts('device', {
  en: {
    title: 'Connect a device',
    text: 'Enter the code that your device shows.',
    code: 'Code',
    wrong: 'That code is wrong or has expired. Check it and try again.',
    compare: 'Allow this only if you started it yourself, and your own device shows this code.',
    allowed_title: 'Device connected',
    allowed_text: 'You can close this page and go back to your device.',
    denied_title: 'Device not connected',
    denied_text: 'The device got no access. You can close this page.',
  },
  de: {
    title: 'Gerät verbinden',
    text: 'Geben Sie den Code ein, den Ihr Gerät anzeigt.',
    code: 'Code',
    wrong: 'Dieser Code ist falsch oder abgelaufen. Prüfen Sie ihn und versuchen Sie es erneut.',
    compare:
      'Erlauben Sie dies nur, wenn Sie es selbst gestartet haben und Ihr eigenes Gerät diesen Code anzeigt.',
    allowed_title: 'Gerät verbunden',
    allowed_text: 'Sie können diese Seite schließen und zu Ihrem Gerät zurückkehren.',
    denied_title: 'Gerät nicht verbunden',
    denied_text: 'Das Gerät hat keinen Zugriff erhalten. Sie können diese Seite schließen.',
  },
  fr: {
    title: 'Connecter un appareil',
    text: 'Saisissez le code affiché sur votre appareil.',
    code: 'Code',
    wrong: 'Ce code est incorrect ou a expiré. Vérifiez-le et réessayez.',
    compare:
      'N’autorisez que si vous êtes à l’origine de cette demande et si votre propre appareil affiche ce code.',
    allowed_title: 'Appareil connecté',
    allowed_text: 'Vous pouvez fermer cette page et revenir à votre appareil.',
    denied_title: 'Appareil non connecté',
    denied_text: 'L’appareil n’a reçu aucun accès. Vous pouvez fermer cette page.',
  },
  es: {
    title: 'Conectar un dispositivo',
    text: 'Introduce el código que muestra tu dispositivo.',
    code: 'Código',
    wrong: 'Ese código es incorrecto o ha caducado. Compruébalo e inténtalo de nuevo.',
    compare: 'Permítelo solo si lo has iniciado tú y tu propio dispositivo muestra este código.',
    allowed_title: 'Dispositivo conectado',
    allowed_text: 'Puedes cerrar esta página y volver a tu dispositivo.',
    denied_title: 'Dispositivo no conectado',
    denied_text: 'El dispositivo no ha obtenido acceso. Puedes cerrar esta página.',
  },
  pt: {
    title: 'Conectar um dispositivo',
    text: 'Digite o código exibido no seu dispositivo.',
    code: 'Código',
    wrong: 'Esse código está incorreto ou expirou. Confira e tente de novo.',
    compare: 'Permita apenas se foi você quem iniciou isto e o seu próprio dispositivo mostra este código.',
    allowed_title: 'Dispositivo conectado',
    allowed_text: 'Você pode fechar esta página e voltar ao seu dispositivo.',
    denied_title: 'Dispositivo não conectado',
    denied_text: 'O dispositivo não recebeu acesso. Você pode fechar esta página.',
  },
});
