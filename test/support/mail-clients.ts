/** Stand-ins for how mail clients quote the mail that they answer. */

export interface Original {
  name: string
  address: string
  subject: string
  text: string
  html: string
}

export interface Locale {
  attribution: (sender: string) => string
  /** From, Sent, To and Subject. */
  labels: [string, string, string, string]
  date: string
  device: string
}

const locale = (attribution: string, labels: string, date: string, device = ''): Locale => ({
  attribution: (sender) => attribution.replace('%', sender),
  labels: labels.split('|') as Locale['labels'],
  date,
  device,
})

// biome-ignore format: a row for each language
export const LOCALES = {
  English: locale('On Mon, May 4, 2026 at 9:15 AM % wrote:', 'From|Sent|To|Subject', 'Monday, May 4, 2026 9:15 AM', 'Sent from my iPhone'),
  Arabic: locale('\u202bفي الاثنين، ٤ مايو ٢٠٢٦ في ٩:١٥ ص تمت كتابة ما يلي بواسطة \u202a%\u202c:\u202c', 'من|تم الإرسال|إلى|الموضوع', '٤ مايو ٢٠٢٦ ٩:١٥ ص', 'أُرسلت من الـ iPhone'),
  Bengali: locale('সোম, ৪ মে, ২০২৬ তারিখে ৯:১৫ AM টায় % লিখেছেন:', 'প্রেরক|প্রেরিত|প্রাপক|বিষয়', '৪ মে, ২০২৬ ৯:১৫'),
  Bulgarian: locale('На пн, 4.05.2026 г. в 9:15 ч. % написа:', 'От|Изпратено|До|Тема', '04 май 2026 г. 9:15', 'Изпратено от моя iPhone'),
  Catalan: locale('Missatge de % del dia dl., 4 de maig 2026 a les 9:15:', 'De|Enviat el|Per a|Tema', 'dilluns, 4 de maig de 2026 9:15', 'Enviat des del meu iPhone'),
  Chinese: locale('% 于2026年5月4日周一 09:15写道：', '发件人|发送时间|收件人|主题', '2026年5月4日 9:15', '发自我的iPhone'),
  'Chinese, traditional': locale('% 於 2026年5月4日 週一 上午9:15寫道：', '寄件者|寄件日期|收件者|主旨', '2026年5月4日 上午 09:15', '從我的iPhone傳送'),
  Croatian: locale('pon, 4. svi 2026. u 09:15 % napisao je:', 'Šalje|Poslano|Prima|Predmet', '4. svibnja 2026. 9:15', 'Poslano s mog iPhonea'),
  Czech: locale('po 4. 5. 2026 v 9:15 odesílatel % napsal:', 'Od|Odesláno|Komu|Předmět', 'pondělí 4. května 2026 9:15', 'Odesláno z iPhonu'),
  Danish: locale('Den man. 4. maj 2026 kl. 09.15 skrev %:', 'Fra|Sendt|Til|Emne', '4. maj 2026 09:15', 'Sendt fra min iPhone'),
  Dutch: locale('Op ma 4 mei 2026 om 09:15 schreef %:', 'Van|Verzonden|Aan|Onderwerp', 'maandag 4 mei 2026 09:15', 'Verstuurd vanaf mijn iPhone'),
  Finnish: locale('ma 4.5.2026 klo 9.15 % kirjoitti:', 'Lähettäjä|Lähetetty|Vastaanottaja|Aihe', 'maanantai 4. toukokuuta 2026 9.15', 'Lähetetty iPadista'),
  French: locale('Le lun. 4 mai 2026 à 09:15, % a écrit\u00a0:', 'De\u00a0|Envoyé\u00a0|À\u00a0|Objet\u00a0', 'lundi 4 mai 2026 09:15', 'Envoyé de mon iPhone'),
  German: locale('Am Mo., 4. Mai 2026 um 09:15 Uhr schrieb %:', 'Von|Gesendet|An|Betreff', 'Montag, 4. Mai 2026 09:15', 'Von meinem iPad gesendet'),
  Greek: locale('Στις Δευ 4 Μαΐ 2026 στις 9:15 π.μ., ο/η % έγραψε:', 'Από|Στάλθηκε|Προς|Θέμα', 'Δευτέρα, 4 Μαΐου 2026 9:15 πμ', 'Στάλθηκε από το iPhone μου'),
  Hebrew: locale('\u202bבתאריך יום ב׳, 4 במאי 2026 ב-9:15 מאת \u202a%\u202c\u200f:\u202c', 'מאת|נשלח|אל|נושא', 'יום שני 04 מאי 2026 09:15', 'נשלח מה-iPhone שלי'),
  Hindi: locale('सोम, 4 मई 2026 को 9:15 am बजे % ने लिखा:', 'प्रेषक|भेजा गया|प्रति|विषय', '4 मई 2026 09:15', 'मेरे iPhone से भेजा गया'),
  Hungarian: locale('% ezt írta (időpont: 2026. máj. 4., H, 9:15):', 'Feladó|Elküldve|Címzett|Tárgy', '2026. május 4., hétfő 9:15', 'iPhone-ról küldve'),
  Indonesian: locale('Pada Sen, 4 Mei 2026 pukul 09.15 % menulis:', 'Dari|Dikirim|Kepada|Subjek', 'Senin, 04 Mei 2026 09.15', 'Dikirim dari iPhone saya'),
  Italian: locale('Il giorno lun 4 mag 2026 alle ore 09:15 % ha scritto:', 'Da|Inviato|A|Oggetto', 'lunedì 4 maggio 2026 09:15', 'Inviato da iPhone'),
  Japanese: locale('2026年5月4日(月) 9:15 %:', '差出人|送信日時|宛先|件名', '2026年5月4日 9:15', 'iPhoneから送信'),
  Korean: locale('2026년 5월 4일 (월) 오전 9:15, %님이 작성:', '보낸 사람|보낸 날짜|받는 사람|제목', '2026년 5월 4일 월요일 오전 9:15', '나의 iPhone에서 보냄'),
  Norwegian: locale('man. 4. mai 2026 kl. 09:15 skrev %:', 'Fra|Sendt|Til|Emne', 'mandag 4. mai 2026 09:15', 'Sendt fra min iPad'),
  Persian: locale('در تاریخ دوشنبه ۴ مهٔ ۲۰۲۶ ساعت ۹:۱۵ % نوشت:', 'از|ارسال شده|به|موضوع', '۴ مه ۲۰۲۶ ۹:۱۵', 'ارسال شده از iPhone من'),
  Polish: locale('pon., 4 maj 2026 o 09:15 % napisał(a):', 'Od|Wysłano|Do|Temat', 'poniedziałek, 4 maja 2026 09:15', 'Wysłane z mojego smartfona Samsung Galaxy.'),
  Portuguese: locale('% escreveu (segunda, 4/05/2026 à(s) 09:15):', 'De|Enviada em|Para|Assunto', 'segunda-feira, 4 de maio de 2026 09:15', 'Enviado do meu iPad'),
  Romanian: locale('În lun., 4 mai 2026 la 09:15, % a scris:', 'De la|Trimis|Către|Subiect', 'luni, 4 mai 2026 09:15', 'Trimis de pe iPad-ul meu'),
  Russian: locale('пн, 4 мая 2026 г. в 09:15, %:', 'От|Отправлено|Кому|Тема', '4 мая 2026 г. 9:15', 'Отправлено с iPhone'),
  Slovak: locale('po 4. 5. 2026 o 9:15 % napísal(a):', 'Od|Odoslané|Komu|Predmet', 'pondelok 4. mája 2026 9:15', 'Odoslané z iPhonu'),
  Spanish: locale('El lun, 4 may 2026 a las 9:15, % escribió:', 'De|Enviado el|Para|Asunto', 'lunes, 4 de mayo de 2026 9:15', 'Enviado desde mi iPhone'),
  Swedish: locale('Den mån 4 maj 2026 kl 09:15 skrev %:', 'Från|Skickat|Till|Ämne', 'den 4 maj 2026 09:15', 'Skickat från min iPhone'),
  Thai: locale('ในวันที่ จ. 4 พ.ค. 2569 เวลา 09:15 % เขียนว่า:', 'จาก|ส่ง|ถึง|ชื่อเรื่อง', '4 พฤษภาคม 2569 9:15', 'ส่งจาก iPhone ของฉัน'),
  Turkish: locale('%, 4 May 2026 Pzt, 09:15 tarihinde şunu yazdı:', 'Kimden|Gönderildi|Kime|Konu', '4 Mayıs 2026 Pazartesi 09:15', 'iPhone’umdan gönderildi'),
  Ukrainian: locale('пн, 4 трав. 2026 р. о 09:15 % пише:', 'Від|Надіслано|Кому|Тема', '4 травня 2026 р. 9:15', 'Надіслано з iPhone'),
  Vietnamese: locale('Vào Th 2, 4 thg 5, 2026 lúc 09:15 % đã viết:', 'Từ|Đã gửi|Đến|Chủ đề', '04 Tháng Năm 2026 9:15 SA', 'Được gửi từ iPhone của tôi'),
}

/** Languages that the parser has no words for. */
// biome-ignore format: a row for each language
export const UNLISTED_LOCALES = {
  Icelandic: locale('Þann mán., 4. maí 2026, 09:15 skrifaði %:', 'Frá|Sent þann|Viðtakandi|Efni', '4. maí 2026 09:15'),
  Welsh: locale('Ar Llun, 4 Mai 2026 am 09:15 ysgrifennodd %:', 'Oddi wrth|Anfonwyd|At|Pwnc', 'Dydd Llun, 4 Mai 2026 09:15'),
}

const escapeHtml = (text: string) =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')

const divs = (text: string) =>
  text
    .split('\n')
    .map(
      (line) =>
        `<div>${escapeHtml(line).replace(/^ +/, (s) => '&nbsp;'.repeat(s.length)) || '<br>'}</div>`,
    )
    .join('')

export const quoted = (text: string) => text.trimEnd().replace(/^/gm, '> ')

/** Breaks lines at spaces and, as Gmail does, after the bracket that opens an address. */
export function wrap(text: string, width: number): string {
  const wrapLine = (line: string) => {
    const rows = ['']
    for (const word of line.split(/(?<= |<(?!http))/)) {
      if (rows.at(-1) && (rows.at(-1) + word).trimEnd().length > width) rows.push(word)
      else rows[rows.length - 1] += word
    }
    return rows.map((row) => row.trimEnd()).join('\n')
  }
  return text.split('\n').map(wrapLine).join('\n')
}

const bodyOf = ({ html }: Original) => /<body[^>]*>(.*)<\/body>/s.exec(html)?.[1] ?? html

/** The text that a client makes of the HTML, blind to styles and so to what they hide. */
const textFromHtml = (original: Original, link: (label: string, url: string) => string) =>
  bodyOf(original)
    .replaceAll('\n', '')
    .replace(/<a href="([^"]*)"[^>]*>(.*?)<\/a>/g, (_, url, label) =>
      link(label.replace(/<\/?bdi>/g, ''), url).replaceAll('<', '&lt;'),
    )
    .replace(/<\/p>/g, '\n\n')
    .replace(/<\/(?:div|li)>|<br>/g, '\n')
    .replace(/<[^>]*>/g, '')
    .replace(
      /&(lt|gt|quot|#39|amp);/g,
      (_, name) => ({ lt: '<', gt: '>', quot: '"', '#39': "'", amp: '&' })[name],
    )

const sender = ({ name, address }: Original) => `${name} <${address}>`

const headers = (original: Original, { labels, date }: Locale, from = sender(original)) =>
  [from, date, 'Bob Stone <bob@example.org>', original.subject]
    .map((value, row) => `${labels[row]}: ${value}`)
    .join('\n')

const htmlHeaders = (original: Original, locale: Locale) =>
  escapeHtml(headers(original, locale))
    .replace(/^[^:]*:/gm, '<b>$&</b>')
    .replaceAll('\n', '<br>\n')

const attribution = (original: Original, locale: Locale) => locale.attribution(sender(original))
const htmlAttribution = (original: Original, locale: Locale) =>
  escapeHtml(attribution(original, locale))

export type Client = (
  reply: string,
  original: Original,
  locale: Locale,
) => { text?: string; html?: string }

export const CLIENTS = {
  Gmail: (reply, original, locale) => ({
    text: `${reply}\n\n${wrap(attribution(original, locale), 76)}\n\n${quoted(
      wrap(
        textFromHtml(original, (label, url) => `${label}\n<${url}>`),
        74,
      ),
    )}\n>\n`,
  }),
  'Gmail, HTML': (reply, original, locale) => ({
    html: `<div dir="ltr">${divs(reply)}</div><br><div class="gmail_quote"><div class="gmail_attr">${htmlAttribution(original, locale)}<br></div><blockquote class="gmail_quote" style="border-left:1px solid #ccc">${bodyOf(original)}</blockquote></div>`,
  }),
  'Apple Mail': (reply, original, locale) => ({
    text: `${reply}\n\n${quoted(`${attribution(original, locale)}\n\n${textFromHtml(original, (label, url) => `${label} <${url}>`)}`)}\n\n`,
  }),
  'iOS Mail, HTML': (reply, original, locale) => ({
    html: `<body dir="auto">${divs(reply)}<br><div>${locale.device}</div><div><br><blockquote type="cite">${htmlAttribution(original, locale)}<br><br></blockquote></div><blockquote type="cite"><div>\ufeff${bodyOf(original)}</div></blockquote></body>`,
  }),
  'Outlook desktop': (reply, original, locale) => ({
    text: `${reply}\n\n \n\n${wrap(`${headers(original, locale, `${original.name} [mailto:${original.address}]`)}\n\n${original.text}`, 76)}`.replaceAll(
      '\n',
      '\r\n',
    ),
  }),
  'Outlook desktop, HTML': (reply, original, locale) => ({
    html: `<div class=WordSection1>${divs(reply).replaceAll('<div>', '<p class=MsoNormal>').replaceAll('</div>', '<o:p></o:p></p>')}<div style='border:none;border-top:solid #E1E1E1 1.0pt'><p class=MsoNormal>${htmlHeaders(original, locale)}</p></div><p class=MsoNormal>&nbsp;</p>${bodyOf(original)}</div>`,
  }),
  'Outlook web': (reply, original, locale) => ({
    text: `${reply}\n${'_'.repeat(32)}\n${headers(original, locale)}\n\n${textFromHtml(original, (label, url) => `${label}<https://safe.example.net/?url=${encodeURIComponent(url)}>`)}`,
  }),
  'Outlook mobile, HTML': (reply, original, locale) => ({
    html: `${divs(reply)}<div><br></div><div id="ms-outlook-mobile-signature">Get <a href="https://example.net/app">Outlook for Android</a></div><hr><div id="divRplyFwdMsg">${htmlHeaders(original, locale)}<div>&nbsp;</div></div><div>${bodyOf(original)}</div>`,
  }),
  Thunderbird: (reply, original, locale) => ({
    text: `${reply}\n\n${locale.attribution(original.name)}\n${quoted(original.text)}\n`,
  }),
  'Thunderbird, reply below': (reply, original, locale) => ({
    html: `<div class="moz-cite-prefix">${escapeHtml(locale.attribution(original.name))}<br></div><blockquote type="cite">${bodyOf(original)}</blockquote>${divs(reply)}`,
  }),
  Yahoo: (reply, original, locale) => ({
    text: ` ${reply}\n    ${attribution(original, locale)}  \n \n ${textFromHtml(original, (label) => label)}  `,
  }),
  'Yahoo, HTML': (reply, original, locale) => ({
    html: `${divs(reply)}<div id="yahoo_quoted_12" class="yahoo_quoted"><div><div>${htmlAttribution(original, locale)}</div><div><br></div><div>${bodyOf(original)}</div></div></div>`,
  }),
  Proton: (reply, original, locale) => ({
    text: `${reply}\n\nSent with [Proton Mail](https://example.net/) secure email.\n\n------- Original Message -------\n${attribution(original, locale)}\n\n${quoted(textFromHtml(original, (label, url) => `[${label}](${url})`))}`,
  }),
  Samsung: (reply, original, locale) => ({
    html: `${divs(reply)}<div><br></div><div>Sent from my Galaxy</div><div><br></div><div>-------- Original message --------</div>${divs(headers(original, locale))}<div><br></div>${bodyOf(original)}`,
  }),
  Zoho: (reply, original, locale) => ({
    text: `${reply}\n\n\n---- ${attribution(original, locale).replace(/\s?[:：]\u202c?$/, '')} ---\n\n\n${original.text.replaceAll('\n', '\n\n')}`,
  }),
  Mutt: (reply, original, locale) => ({
    text: `${attribution(original, locale)}\n${quoted(original.text)}\n\n${reply}\n`,
  }),
} satisfies Record<string, Client>
