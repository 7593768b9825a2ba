// What Ann sends and Bob answers. Both are invented.

export const BOB = { name: 'Bob Buyer', email: 'bob@buyer.example' }

const fromAnn = { sender: 'Ann Müller <ann@seller.example>', to: BOB.email }

/** A 48 by 32 picture in one colour. */
const PICTURE =
  'iVBORw0KGgoAAAANSUhEUgAAADAAAAAgAQMAAABuGmlfAAAAA1BMVEVGgrQW1EH0AAAADElEQVQI12NgGN4AAADgAAGGIOGuAAAAAElFTkSuQmCC'

/** Each is the body of a `POST /conversations`. */
export const MESSAGES = {
  short: { ...fromAnn, subject: 'Bike', text: 'The bike is still for sale.' },
  long: {
    ...fromAnn,
    subject: 'Fahrrad für 250 € – still for sale',
    text: `Hello Bob,

The bike is still for sale. It was serviced in März at the café on Königstraße, and the price is 250 € or the nearest offer, which I think is fair for a frame of this age.

What comes with it:
- two keys
- a pump (naïve model, 日本製)
- lights, front and rear

Photos: https://photos.example.org/albums/2026/bicycle-for-sale/full-resolution?token=abcdef0123456789abcdef0123456789&view=grid

Can you come on Saturday?

Спасибо!
Ann`,
    attachments: [{ filename: 'bike.png', content_type: 'image/png', content: PICTURE }],
  },
}

const LINE = 'Great, I will take it.'

const LETTER = `Hi Ann,

Saturday works for me, and I can be at the café by ten in the morning if the trains run on time, which they rarely do. Would you take 220 €?

Thanks,
Bob`

/** An answer is typed on `top` of the quote, `below` it, or `inline` under lines with given words. */
export const ANSWERS = {
  'short-top': { message: 'short', top: LINE },
  'short-below': { message: 'short', below: LINE },
  'long-top': { message: 'long', top: LETTER },
  'long-below': { message: 'long', below: LETTER },
  'long-inline': {
    message: 'long',
    inline: [
      { under: 'front and rear', words: 'Do the lights need batteries?' },
      { under: 'Saturday?', words: 'Yes, at ten.' },
    ],
  },
}

export const SIGNATURE = 'Bob Buyer\nCycling club of Köln'
