// The seller's mail program: it shows their latest mail, and answers it with a real one.

const form = document.querySelector('form')
const { answer } = form.elements
const status = form.querySelector('output')

async function checkMail() {
  setTimeout(checkMail, 2000)
  const response = await fetch('/mail').catch(() => undefined)
  if (!response?.ok) return
  for (const [id, value] of Object.entries(await response.json())) {
    const element = document.getElementById(id)
    if (element.textContent !== value) element.textContent = value
  }
}

form.addEventListener('submit', async (event) => {
  event.preventDefault()
  const response = await fetch('/mail', { method: 'POST', body: answer.value })
  status.value = response.ok ? 'Sent.' : await response.text()
  if (response.ok) answer.value = ''
})

checkMail()
