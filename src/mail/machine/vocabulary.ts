import { CAUSE_WORDS } from '../refusals.ts'

/** Each row is a regular expression. Rows are tried on lower-cased text. */
const anyOf = (...rows: string[]): RegExp => new RegExp(rows.join('|'), 'u')
const startsWith = (...rows: string[]): RegExp =>
  new RegExp(`^[\\s*[]{0,4}(?:${rows.join('|')})`, 'u')
const prefix = (...rows: string[]): RegExp => startsWith(`(?:${rows.join('|')}) ?[:：\\]]`)

export const REPLY_SUBJECT = prefix('re|aw|sv|vs|antw|odp|res|r|ynt|回复|回覆|答复')
export const FORWARD_SUBJECT = prefix('fwd?|wg|tr|rv|enc|i|vb|vl|pd|doorst|转发|轉寄|転送')

/** Prefixes that only software writes. */
export const AUTO_REPLY_SUBJECT = prefix(
  'auto(?:matic|mated)?[ _-]?(?:reply|response|responder|answer)|out of (?:the )?office auto ?reply',
  'automatische antwort|abwesenheitsnotiz|réponse automatique|respuesta automática',
  'risposta automatica|resposta automática|automatisch antwoord|automatisk svar|autosvar',
  'automatiskt svar|automaattinen vastaus|odpowiedź automatyczna|automatická odpověď',
  'automatikus válasz|răspuns automat|otomatik yanıt|автоматический ответ|автоответ',
  'αυτόματη απάντηση|自動応答|自動返信|自动回复|自动答复|自動回覆|자동 ?회신',
)

/** What a person might write too. */
export const AWAY_SUBJECT = startsWith(
  'out of (?:the )?office|ooo\\b|auto:|auto[ -]?(?:reply|response)|away\\b|(?:on )?vacation',
  'abwesen|absence|absent|fuera de la oficina|ausente|fuori sede|afwezig|不在',
)
/** The same as a label before another subject, which people seldom write. */
export const AWAY_LABEL = prefix(
  'out of (?:the )?office|ooo|abwesend|abwesenheit|absence|fuera de la oficina|fuori sede|afwezig',
)
/** An away notice put before the subject that it answers, or in the form that Notes gives it. */
export const AWAY_REPLY_SUBJECT = startsWith(
  '(?:out of (?:the )?office|ooo|vacation|away)(?: reply| notice)?[ :-]{1,3}\\(?re:',
  'auto: .{1,80} is out of the office',
)

/** The sentence at the heart of an away notice. */
export const AWAY_STATEMENT = anyOf(
  "\\b(?:i|we)(?: am| are|['’]m|['’]re| will be|['’]ll be)(?: currently| now| presently)?\\s+(?:out\\s+of\\s+(?:the\\s+)?office|away|on\\s+(?:\\w+\\s+)?(?:leave|vacation|holidays?))",
  "\\bi(?: am|['’]m| will be)(?: currently)? (?:not in the office|travell?ing|off work)|\\bis (?:currently )?out of (?:the )?office",
  '(?:office|shop) (?:is|will be) (?:currently )?closed',
  '(?:bin|sind|befinde) [^!?]{0,80}(?:nicht im (?:büro|haus)|außer haus|abwesend|im urlaub|nicht erreichbar)',
  '(?:suis|serai|sommes) (?:actuellement )?(?:absent|en congé|en vacances)',
  '(?:estoy|estaré|me encuentro|estou|estarei) (?:actualmente )?(?:fuera de la oficina|ausente|de vacaciones|de férias|fora do escritório)',
  '(?:sono|sarò) (?:attualmente )?(?:fuori (?:sede|ufficio)|assente|in ferie)',
  '\\bben [^!?]{0,60}(?:afwezig|met vakantie|niet aanwezig)|不在に|休暇を',
)

/** What else an away notice says, one kind to a row. */
export const AWAY_FORMULAS = [
  // Thanks for the mail.
  anyOf(
    'thanks?(?: you)? for (?:your (?:e-?mail|mail|message)|contacting|reaching out|getting in touch)',
    'dank für ihre|merci (?:pour|de) votre|gracias por su|grazie per|bedankt voor (?:uw|je)',
  ),
  // The date of return.
  anyOf(
    '\\b(?:until|till|through|return(?:ing)? (?:on|to)|back (?:on|in)|from .{1,30} to|bis|ab dem|zurück)\\b',
    "\\b(?:jusqu['’]|de retour|du .{1,30} au |hasta|regreso|até|fino al|rientr|tot en met|vanaf)|まで",
  ),
  // Mail is not read.
  anyOf(
    '(?:no|limited|without|intermittent|not have) (?:\\w+ )?access|not (?:be )?(?:read|check|monitor|forward)',
    'nicht (?:gelesen|weitergeleitet|bearbeitet)|zugriff|accès (?:limité|à)|acceso (?:limitado|al)|accesso|toegang',
  ),
  // Whom to ask meanwhile.
  anyOf(
    'urgen|immediate (?:assistance|help)|in my absence|in the meantime|please (?:contact|reach out)',
    'dringend|wenden sie sich|vertretung|veuillez contacter|en mon absence|póngase en contacto|contattare|お急ぎ',
  ),
  // An answer is promised.
  anyOf(
    '(?:respond|reply|answer|get back).{0,60}(?:return|back|as soon as)',
    'nach meiner rückkehr|[àè]s? mon retour|a mi (?:regreso|vuelta)|al mio rientro|na (?:mijn )?terugkomst',
  ),
]

export const GREETING = startsWith(
  '(?:hi|hello|dear|good \\w+|hallo|guten tag|sehr geehrte|bonjour|hola|buongiorno|beste)\\b[^\\n,.!]{0,40}[,!.\\n]',
)
export const SIGN_OFF = anyOf(
  '\\n\\s{0,9}(?:-- ?|(?:(?:best|kind|warm|many|with) ){0,2}(?:regards|wishes|thanks)|best|thank you|sincerely|cheers' +
    '|(?:mit )?(?:\\p{L}+ )?grü(?:ß|ss)en?|(?:bien )?cordialement|(?:un )?saludos?|cordiali saluti|met vriendelijke groet(?:en)?)[,.!]?[ \\t]*\\n',
)
/** A question, or a turn from the absence to something else. */
export const OWN_POINT = anyOf(
  '[?？]|\\b(?:but|though|anyway|yes|aber|trotzdem|mais|pero|maar)\\b(?! (?:i |we )?will (?:respond|reply|get back))',
  '\\bso (?!(?:i |we )?(?:will|may) (?:not |be slow)|there may|please expect)',
)

/** What a help desk answers at once to every mail. */
export const ACKNOWLEDGEMENT = anyOf(
  "(?:we have|we['’]ve|we) received your (?:e-?mail|message|request|[ei]nquiry|ticket)",
  '(?:request|ticket|case|message|e-?mail|[ei]nquiry)\\b.{0,40}\\b(?:has been|was) (?:received|created|opened|logged)',
  '(?:will|shall) (?:get back to you|respond|reply|be in touch).{0,20}(?:as soon as|shortly|within)',
  'ihre (?:anfrage|nachricht|e-mail) .{0,40}(?:erhalten|eingegangen)|avons bien reçu votre|hemos recibido su',
)

/** The whole of the notice that Outlook sends to take a mail back. */
export const RECALL_TEXT = startsWith(
  '[^\\n]{1,120}\\s(?:would like to recall the message|möchte die nachricht\\s[^]{0,500}zurückrufen' +
    '|(?:souhaite|aimerait|voudrait) rappeler le message|desea recuperar el mensaje' +
    '|(?:desidera|vorrebbe) richiamare il messaggio|(?:deseja|gostaria de) (?:cancelar|recuperar) a mensagem' +
    '|wil het bericht\\s[^]{0,500}intrekken|vill återkalla meddelandet|(?:хочет|хотел бы) отозвать сообщение' +
    '|将撤回邮件|はメッセージ[^]{0,500}取り消)',
)
export const RECALL_SUBJECT = prefix(
  'recall|rückruf|rappel|recuperar|recuperación|richiama|richiamo|cancelar|intrekken|återkalla|отзыв|отозвать|撤回|取り消し',
)

export const OPENS_AS_AUTO_REPLY = startsWith(
  'this is an auto(?:matic|mated|matically generated)?[ -](?:reply|response)(?:[.:]| to your )',
  'dies ist eine automatische antwort[.:]|ceci est une réponse automatique[.:]',
)

export const SPEAKS_AS_MACHINE = anyOf(
  'this (?:is an?|(?:e-?mail|message) (?:is|was|has been)) (?:created |generated |sent )?auto',
  "(?:do not|don't) reply to this|automatisch (?:erstellt|erzeugt|generiert)",
  'généré automatiquement|generado automáticamente|自動(?:的に)?(?:送信|配信)|返信いただけません',
)

export const RECEIPT_SUBJECT = prefix(
  'read|not read|delivered|relayed|read receipt|read-receipt|return receipt(?: \\(\\w+\\))?',
  'gelesen|nicht gelesen|zugestellt|lesebestätigung|lu|non lu|leído|no leído|letto|lida|gelezen',
  'läst|læst|lest|przeczytane|прочитано|прочтено|開封済み?|已读',
)
export const RECEIPT_TEXT = startsWith(
  'your message\\s[^]{0,600}\\swas (?:read|deleted without being read|displayed) on',
  'this is a (?:return |read )?receipt for the (?:e-?)?mail',
  'ihre nachricht\\s[^]{0,600}\\swurde am .{0,120}gelesen',
)

/** The first line of the mail that Outlook or Gmail sends for an emoji reaction. */
export const REACTION_TEXT = startsWith(
  '(?:\\w{2,12}\\]|\\p{Extended_Pictographic}\\S{0,10})\\s{1,20}[^\\n.!?]{1,80} ' +
    '(?:reacted to your message:|reacted via gmail|hat auf ihre nachricht reagiert:' +
    '|a réagi à votre message ?:|reaccionó a su mensaje:|ha reagito al (?:tuo )?messaggio:)',
)

/** Local parts and display names that no person writes under. */
export const DAEMON_ADDRESS = anyOf(
  '^(?:e?mail(?:er)?[-_.]?(?:daemon|delivery(?:[-_.]?(?:sub)?system)?)|mdaemon|mmdf)(?:[+@]|$)',
  '^microsoftexchange[\\da-f]{32}@',
)
export const DAEMON_NAME = anyOf(
  '^"?(?:mailer[- ]daemon|(?:internet )?mail delivery (?:sub)?(?:system|service))"? ?(?:<|$)',
  '<>$',
)
/** Mostly software, but a person may sit behind one. */
export const POSTMASTER_ADDRESS = anyOf(
  '^(?:post[-_.]?master|no[-_.]?reply|do[-_.]?not[-_.]?reply|bounces?|daemon|mailer)(?:[-+@]|$)',
)
export const NO_REPLY_ADDRESS = anyOf(
  '^(?:no[-_.]?reply|do[-_.]?not[-_.]?reply|auto[-_.]?(?:reply|responder))',
)
export const ADMIN_ADDRESS = anyOf(
  '^(?:(?:sys|mail)?admin(?:istrator)?|root|system|majordomo|listserv|sympa|owner-[^@]+)@',
  '-(?:admin|owner|request|bounces?|ctl|help)@',
  // Gateways and scanners name themselves after their job.
  '(?:^|[^a-z@])(?:smtpd?|mta|ndr|dsn|gateways?|antivirus|administrator)(?![a-z])[^@]*@',
)

export const BOUNCE_SUBJECT = anyOf(
  'undeliver|non[- ]?deliver|returned (?:e-?)?mail|returning message|mail returned|failure notice',
  'delivery (?:status|fail|error|problem|report|notification|warning|has failed|delayed|incomplete)',
  '(?:mail|message) (?:system )?(?:error|fail|reject|blocked|delayed|bounced|not delivered)',
  "(?:could not|couldn't|cannot|can't|unable to) (?:be )?(?:deliver|send (?:e-?)?m)|delayed mail",
  'failed (?:mail|delivery)|bounce notif|permanent (?:error|failure)|error sending your mail',
  'user unknown|unknown (?:user|recipient)|not (?:a )?member|awaits moderator approval',
  'unzustellbar|nicht zugestellt|zustellung fehlgeschlagen|non remis|échec de (?:la )?(?:remise|distribution)',
  'no se puede entregar|no entregado|non recapitabile|mancato recapito|não (?:é possível )?entreg',
  'onbestelbaar|niet bezorgd|olevererbar|kan ikke leveres|niedostarcz|nedoručiteln|teslim edilem',
  'не доставлен|недоставлен|не удается доставить|メールエラー|エラー通知|送信エラー|配信(?:不能|でき|エラー|失敗)',
  '退信|无法(?:投递|送达)|未送达|無法傳遞|전송 실패|배달되지',
)

export const BAD_ADDRESS = anyOf(...CAUSE_WORDS.address)
export const OTHER_CAUSE = anyOf(...CAUSE_WORDS.setup, ...CAUSE_WORDS.pace, ...CAUSE_WORDS.other)

/** How Dovecot, Cyrus and other Sieve filters say that they refused a mail. */
export const FILTER_REJECTION = anyOf(
  '^(?:automatically )?rejected(?::| mail)|was automatically rejected|refused by (?:the )?recipient',
)

export const FAILURE_TEXT = anyOf(
  "(?:could not|couldn't|cannot|can't|was not|wasn't|has not(?: yet)?|not able to|unable to|failed to) (?:be(?:en)? )?deliver",
  'deliver(?:y|ing)[^]{0,100}(?:failed|delayed|postponed|failure|error)|undeliver|did not reach the following',
  'permanent (?:fatal )?(?:error|failure)|following (?:address|recipient)|mailbox (?:is )?full|over quota',
  '(?:message|mail)\\b.{0,40}(?:was|has been) (?:rejected|blocked|returned|refused)|not a member of',
  'nicht zugestellt|pas pu être (?:remis|distribué)|no se (?:ha podido|pudo) entregar|не (?:может быть )?доставлен',
  '(?:送信|配信|配送)(?:でき|に失敗)|无法(?:投递|送达)',
  BAD_ADDRESS.source,
)

const BANNERS = '^(?:[*=#-]{2}.*\\n|\\s)*'

/**
 * Opens, after any banner, with an impersonal statement. A person who pastes one says something
 * first.
 */
export const FORM_LETTER = anyOf(
  `${BANNERS}(?:your|the following|this) (?:e-?mail|mail|message)\\b[^?]{0,160}\\b(?:could not|cannot|was not|has not been) (?:be )?delivered`,
  `${BANNERS}(?:could not|unable to|failed to) deliver (?:your |the )?(?:e-?mail|mail|message)`,
  `${BANNERS}this (?:message was (?:created|generated) automatically|is an (?:automatic|automated|advisory))`,
)

export const DELAY_TEXT = anyOf(
  'delayed mail|delivery (?:is |has been )?(?:delayed|incomplete)|\\(delay(?:ed)?\\)|message (?:\\S+ )?delayed',
  'warning (?:message )?only|only a (?:temporary|warning)|not yet been delivered|still being retried',
  '(?:will|shall) (?:keep|continue) (?:to )?(?:try|retry|attempt)|will (?:retry|be retried)|attempts will continue',
  'not need to resend|for past \\d+ hours|verzögert|retardée?\\b|遅延',
)

/** A line in which a server gives its reply code. */
export const SMTP_REPLY = anyOf(
  '(?:^|[:<(\\[] ?|said |error )[45][0-5]\\d(?:[ :-]|$)',
  '(?<![\\d.])[45]\\.[0-7]\\.\\d{1,3}(?!\\.?\\d)',
)

/** Where the notice ends and the mail it returns begins. */
export const RETURNED_MAIL =
  /^(?:[ \t>|]{0,8}(?:received|return-path|message-id|dkim-signature|mime-version):|[ \t]{0,8}[-=*|]{2,80} ?(?:original (?:message|mail)|this is a copy|below this line|(?:the )?(?:returned|unsent) (?:mail|message)|the header))/im

/** How people open a mail, and speak of themselves. */
export const PERSONAL_TEXT = anyOf(
  '^\\s{0,9}(?:hi|hey|hello|hallo|hola|bonjour|salut|ciao|thanks|thank you|fyi|good (?:morning|afternoon))\\b(?![.!,]\\s{1,4}this is the)',
  "\\b(?:i|we)(?: just)? (?:got|get|keep|think|checked|looked|see|saw|fixed|found|noticed)\\b|\\bi(?:'ve| have) (?!given up)",
  '^\\s{0,9}dear (?!sender|user|customer|sir|e?-?mail)\\p{L}+[ ,]',
  '\\b(?:can|could|did|do) you\\b.{0,200}\\?|(?:^|\\n)on .{5,200}wrote:',
)
export const GOODS = anyOf('\\b(?:parcel|package|shipment|your order|tracking number|driver)s?\\b')
export const MAIL_CLIENT = anyOf(
  'thunderbird|apple mail|ip(?:hone|ad) mail|outlook|mutt|roundcube|k-9|evolution|kmail|em client',
  'the bat|mailmate|claws|sylpheed|becky|zimbra|open-xchange|superhuman',
)
