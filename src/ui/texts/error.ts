// All but English is model-translated.
import { defineTexts } from '../../texts/texts.js';

export const errorTexts = defineTexts('error', {
  en: {
    'flow_expired.title': 'This page has expired',
    'flow_expired.text':
      'It was open for a long time, or came from a bookmark. Go back to the app and start again.',
    'flow_other_browser.title': 'Start again in this browser',
    'flow_other_browser.text':
      'This sign-in began in another browser, or cookies are blocked here. Allow cookies, go back to the app and start again.',
    'flow_finished.title': 'You are already signed in',
    'flow_finished.text': 'There is nothing more to do here. You can go back to the app.',
    'form_forged.title': 'We could not accept that form',
    'form_forged.text':
      'It was out of date, or came from another site. Nothing was changed. Go back, reload the page and try again.',
    'not_found.title': 'Page not found',
    'not_found.text': 'Check the address, or go back to the app that you came from.',
    'access_denied.title': 'You do not have access',
    'access_denied.text':
      'Your account is not allowed to do this. If it should be, give support the details below.',
    'too_many.title': 'Too many tries',
    'too_many.text': 'Wait a few minutes and try again.',
    'unavailable.title': 'We will be right back',
    'unavailable.text': 'The service is unavailable for a moment. Reload this page shortly.',
    'our_fault.title': 'Something went wrong on our side',
    'our_fault.text': 'Try again. If it keeps happening, give support the details below.',
    'bad_request.title': 'This request cannot go on',
    'bad_request.text':
      'The app sent a request that we cannot accept. It is not your fault. If it keeps happening, give the app’s support the details below.',
    return_to: 'Back to {app}',
    details: 'Details',
    code: 'Error code',
    description: 'Description',
    request_id: 'Request ID',
  },
  de: {
    'flow_expired.title': 'Diese Seite ist abgelaufen',
    'flow_expired.text':
      'Sie war lange geöffnet oder stammt aus einem Lesezeichen. Kehren Sie zur App zurück und beginnen Sie erneut.',
    'flow_other_browser.title': 'Beginnen Sie in diesem Browser erneut',
    'flow_other_browser.text':
      'Diese Anmeldung wurde in einem anderen Browser begonnen, oder Cookies sind blockiert. Erlauben Sie Cookies und beginnen Sie in der App erneut.',
    'flow_finished.title': 'Sie sind bereits angemeldet',
    'flow_finished.text': 'Hier ist nichts weiter zu tun. Sie können zur App zurückkehren.',
    'form_forged.title': 'Das Formular wurde nicht angenommen',
    'form_forged.text':
      'Es war veraltet oder kam von einer anderen Website. Nichts wurde geändert. Gehen Sie zurück, laden Sie die Seite neu und versuchen Sie es erneut.',
    'not_found.title': 'Seite nicht gefunden',
    'not_found.text': 'Prüfen Sie die Adresse oder kehren Sie zur App zurück.',
    'access_denied.title': 'Sie haben keinen Zugriff',
    'access_denied.text':
      'Ihr Konto ist dazu nicht berechtigt. Falls das ein Irrtum ist, nennen Sie dem Support die folgenden Angaben.',
    'too_many.title': 'Zu viele Versuche',
    'too_many.text': 'Warten Sie einige Minuten und versuchen Sie es erneut.',
    'unavailable.title': 'Wir sind gleich wieder da',
    'unavailable.text': 'Der Dienst ist kurz nicht verfügbar. Laden Sie diese Seite gleich neu.',
    'our_fault.title': 'Bei uns ist ein Fehler aufgetreten',
    'our_fault.text':
      'Versuchen Sie es erneut. Wenn der Fehler bleibt, nennen Sie dem Support die folgenden Angaben.',
    'bad_request.title': 'Diese Anfrage kann nicht fortgesetzt werden',
    'bad_request.text':
      'Die App hat eine Anfrage gesendet, die wir nicht annehmen können. Das liegt nicht an Ihnen. Wenn der Fehler bleibt, nennen Sie dem Support der App die folgenden Angaben.',
    return_to: 'Zurück zu {app}',
    details: 'Details',
    code: 'Fehlercode',
    description: 'Beschreibung',
    request_id: 'Anfrage-ID',
  },
  fr: {
    'flow_expired.title': 'Cette page a expiré',
    'flow_expired.text':
      'Elle est restée ouverte longtemps ou provient d’un favori. Retournez à l’application et recommencez.',
    'flow_other_browser.title': 'Recommencez dans ce navigateur',
    'flow_other_browser.text':
      'Cette connexion a commencé dans un autre navigateur, ou les cookies sont bloqués. Autorisez-les, puis recommencez depuis l’application.',
    'flow_finished.title': 'Votre session est déjà ouverte',
    'flow_finished.text': 'Il n’y a plus rien à faire ici. Vous pouvez retourner à l’application.',
    'form_forged.title': 'Ce formulaire n’a pas été accepté',
    'form_forged.text':
      'Il était périmé ou provenait d’un autre site. Rien n’a été modifié. Revenez en arrière, actualisez la page et réessayez.',
    'not_found.title': 'Page introuvable',
    'not_found.text': 'Vérifiez l’adresse ou retournez à l’application.',
    'access_denied.title': 'Vous n’avez pas accès',
    'access_denied.text':
      'Votre compte n’y est pas autorisé. En cas d’erreur, transmettez les informations ci-dessous à l’assistance.',
    'too_many.title': 'Trop de tentatives',
    'too_many.text': 'Patientez quelques minutes, puis réessayez.',
    'unavailable.title': 'Nous revenons tout de suite',
    'unavailable.text': 'Le service est momentanément indisponible. Actualisez cette page dans un instant.',
    'our_fault.title': 'Une erreur s’est produite de notre côté',
    'our_fault.text':
      'Réessayez. Si le problème persiste, transmettez les informations ci-dessous à l’assistance.',
    'bad_request.title': 'Cette demande ne peut pas aboutir',
    'bad_request.text':
      'L’application a envoyé une demande que nous ne pouvons pas accepter. Vous n’y êtes pour rien. Si cela persiste, transmettez les informations ci-dessous à son assistance.',
    return_to: 'Retour à {app}',
    details: 'Détails',
    code: 'Code d’erreur',
    description: 'Description',
    request_id: 'Identifiant de la demande',
  },
  es: {
    'flow_expired.title': 'Esta página ha caducado',
    'flow_expired.text':
      'Estuvo abierta mucho tiempo o viene de un marcador. Vuelve a la aplicación y empieza de nuevo.',
    'flow_other_browser.title': 'Empieza de nuevo en este navegador',
    'flow_other_browser.text':
      'Este inicio de sesión empezó en otro navegador o las cookies están bloqueadas. Permítelas y empieza de nuevo desde la aplicación.',
    'flow_finished.title': 'Ya has iniciado sesión',
    'flow_finished.text': 'No hay nada más que hacer aquí. Puedes volver a la aplicación.',
    'form_forged.title': 'No pudimos aceptar el formulario',
    'form_forged.text':
      'Estaba desactualizado o venía de otro sitio. No se cambió nada. Vuelve atrás, recarga la página e inténtalo de nuevo.',
    'not_found.title': 'Página no encontrada',
    'not_found.text': 'Comprueba la dirección o vuelve a la aplicación.',
    'access_denied.title': 'No tienes acceso',
    'access_denied.text':
      'Tu cuenta no tiene permiso para esto. Si debería tenerlo, facilita al soporte los datos siguientes.',
    'too_many.title': 'Demasiados intentos',
    'too_many.text': 'Espera unos minutos e inténtalo de nuevo.',
    'unavailable.title': 'Volvemos enseguida',
    'unavailable.text': 'El servicio no está disponible por un momento. Recarga esta página en breve.',
    'our_fault.title': 'Algo ha fallado por nuestra parte',
    'our_fault.text': 'Inténtalo de nuevo. Si sigue ocurriendo, facilita al soporte los datos siguientes.',
    'bad_request.title': 'Esta solicitud no puede continuar',
    'bad_request.text':
      'La aplicación envió una solicitud que no podemos aceptar. No es culpa tuya. Si sigue ocurriendo, facilita a su soporte los datos siguientes.',
    return_to: 'Volver a {app}',
    details: 'Detalles',
    code: 'Código de error',
    description: 'Descripción',
    request_id: 'ID de la solicitud',
  },
  pt: {
    'flow_expired.title': 'Esta página expirou',
    'flow_expired.text':
      'Ela ficou aberta por muito tempo ou veio de um favorito. Volte ao aplicativo e comece de novo.',
    'flow_other_browser.title': 'Comece de novo neste navegador',
    'flow_other_browser.text':
      'Este login começou em outro navegador ou os cookies estão bloqueados. Permita-os e comece de novo pelo aplicativo.',
    'flow_finished.title': 'Você já entrou',
    'flow_finished.text': 'Não há mais nada a fazer aqui. Você pode voltar ao aplicativo.',
    'form_forged.title': 'Não foi possível aceitar o formulário',
    'form_forged.text':
      'Ele estava desatualizado ou veio de outro site. Nada foi alterado. Volte, recarregue a página e tente novamente.',
    'not_found.title': 'Página não encontrada',
    'not_found.text': 'Confira o endereço ou volte ao aplicativo.',
    'access_denied.title': 'Você não tem acesso',
    'access_denied.text':
      'Sua conta não tem permissão para isso. Se deveria ter, informe ao suporte os dados abaixo.',
    'too_many.title': 'Tentativas demais',
    'too_many.text': 'Aguarde alguns minutos e tente novamente.',
    'unavailable.title': 'Voltamos já',
    'unavailable.text': 'O serviço está indisponível no momento. Recarregue esta página em instantes.',
    'our_fault.title': 'Algo deu errado do nosso lado',
    'our_fault.text': 'Tente novamente. Se continuar acontecendo, informe ao suporte os dados abaixo.',
    'bad_request.title': 'Esta solicitação não pode continuar',
    'bad_request.text':
      'O aplicativo enviou uma solicitação que não podemos aceitar. A culpa não é sua. Se continuar acontecendo, informe ao suporte dele os dados abaixo.',
    return_to: 'Voltar para {app}',
    details: 'Detalhes',
    code: 'Código do erro',
    description: 'Descrição',
    request_id: 'ID da solicitação',
  },
});
