// Files to and from the server, a part at a time. `Messenger` in views/pane.py is the other end.
const PART_BYTES = 1_000_000

function connect(model, {onFile, onMessage}) {
  let [parts, taken, sending] = [[], null, Promise.resolve()]
  model.on("msg:custom", message => {
    if (message.taken) return taken()
    if (message.part === undefined) return onMessage(message)
    const text = atob(message.part), bytes = new Uint8Array(text.length)
    for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place)
    parts.push(bytes)
    model.send_msg({taken: true})
    if (message.last) onFile(message.about, new Blob(parts.splice(0)))
  })

  const encoded = blob => new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {onerror: reject, onload: () => resolve(reader.result)})
    reader.readAsDataURL(blob)
  }).then(address => address.includes(",") ? address.slice(address.lastIndexOf(",") + 1) : "")

  async function send(about, blob, onProgress) {
    for (let start = 0, last = false; !last; start += PART_BYTES) {
      last = start + PART_BYTES >= blob.size
      onProgress?.(start / (blob.size || 1))
      const part = await encoded(blob.slice(start, start + PART_BYTES))
      await new Promise(resolve => {
        taken = resolve
        model.send_msg({about, part, first: !start, last})
      })
    }
  }

  return (...file) => sending = sending.catch(() => {}).then(() => send(...file))
}
