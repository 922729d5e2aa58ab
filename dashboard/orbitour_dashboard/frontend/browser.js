// The browser's side of views/browser.py: the tab's storage, its address, and the watch on the connection.
const SAVED = "orbitour.workspace"
const OLDER = /^orbitour(:|-run-)/
const KEPT_MS = 7 * 86_400_000 // After a blob's last use. A laptop may sleep over a weekend.
const [PING_MS, MOST_MISSED_PINGS] = [5000, 5]

const answer = request => new Promise((resolve, reject) => {
  request[request instanceof IDBTransaction ? "oncomplete" : "onsuccess"] = () => resolve(request.result)
  request.onerror = request.onabort = () => reject(request.error)
})

// `blobs` has the content by key, and `index` what each needs besides, whether it is final, and its last use.
async function openStore() {
  const opening = indexedDB.open("orbitour")
  opening.onupgradeneeded = () => ["blobs", "index"].forEach(name => opening.result.createObjectStore(name))
  const database = await answer(opening)
  const read = name => database.transaction(name).objectStore(name)
  const write = change => {
    const transaction = database.transaction(["blobs", "index"], "readwrite")
    change(transaction.objectStore("blobs"), transaction.objectStore("index"))
    return answer(transaction)
  }
  return {
    get: key => answer(read("blobs").get(key)),
    put: (about, blob) => write((blobs, index) => {
      blobs.put(blob, about.key)
      index.put({...about, used: Date.now()}, about.key)
    }),
    // Note the use of these blobs and of those that they need, and delete what no tab has used for long.
    async use(keys) {
      const all = await answer(read("index").getAll())
      const wanted = new Set(all.filter(one => keys.includes(one.key)).flatMap(one => [one.key, ...one.needs]))
      await write((blobs, index) => all.forEach(({key, used}) => {
        if (wanted.has(key)) index.get(key).onsuccess = ({target: {result}}) => result && index.put({...result, used: Date.now()}, key)
        else if (used < Date.now() - KEPT_MS) [blobs, index].forEach(store => store.delete(key))
      }))
      return all.filter(one => wanted.has(one.key))
    },
  }
}

function savedHere() {
  try {
    const older = Object.fromEntries(Object.entries(sessionStorage).filter(([key]) => OLDER.test(key)))
    return {saved: JSON.parse(sessionStorage.getItem(SAVED)), older}
  } catch {
    return {saved: null, older: {}}
  }
}

// Once the server answers again, a reload brings everything back, a run in progress too.
function reloadWhenReachable() {
  if (window.orbitour.leaving) return
  window.orbitour.leaving = true
  document.getElementById("connection").hidden = false
  for (const root of document.querySelectorAll("[data-root-id]")) root.inert = true
  const script = document.querySelector("script[src*='bokeh']").src
  const attempt = () => fetch(script, {method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(4000)})
    .then(reply => reply.status < 500 ? location.reload() : Promise.reject())
    .catch(() => setTimeout(attempt, 1000))
  attempt()
}

export function render({model, view}) {
  const page = window.orbitour, {saved, older} = savedHere(), store = openStore(), stored = new Set()
  let [missed, goingBack, isFirst, held] = [0, 0, true, []]
  const noRoom = () => model.send_msg({kind: "full"})
  page.restoring = Boolean(saved || Object.keys(older).length)
  page.isStored = () => model.saved.keys?.every(key => stored.has(key))

  const sendFile = connect(model, {
    onFile(about, blob) {
      store.then(open => open.put(about, blob)).then(() => about.final && stored.add(about.key), noRoom)
    },
    async onMessage({kind}) {
      missed = 0
      if (kind == "went") page.unanswered--
      if (kind == "went" && !--goingBack) save()
      if (kind != "need") return
      for (const {key} of held) await (await store).get(key).then(blob => blob && sendFile(key, blob)).catch(() => {})
      model.send_msg({kind: "sent"})
    },
  })

  function scaleType() {
    const {large, presenting} = model.saved, fitting = Math.min(innerHeight / 720, innerWidth / 1280) * 1.3
    page.setTypeScale(presenting ? Math.max(Math.round(fitting * 20) / 20, 1) : large ? 1.3 : 1)
  }

  function save() {
    const {query, place, large, presenting, ...kept} = model.saved
    if (!place) return
    const isStep = !isFirst && String(place) != String(history.state?.place)
    try {
      if (!goingBack) history[isStep ? "pushState" : "replaceState"]({place}, "", `?${query}`)
    } catch {} // Some browsers limit how often. The next edit writes it again.
    try {
      sessionStorage.setItem(SAVED, JSON.stringify({...kept, address: location.search}))
      if (isFirst) for (const key in older) sessionStorage.removeItem(key)
    } catch {
      noRoom()
    }
    scaleType()
    isFirst = page.restoring = false
  }

  async function greet() {
    if (!view.root.has_finished()) return setTimeout(greet, 20) // Views miss changes while they are first drawn.
    held = await store.then(open => open.use(saved?.keys ?? [])).catch(() => [])
    const final = held.filter(one => one.final).map(one => one.key)
    for (const key of final) stored.add(key)
    model.send_msg({kind: "hello", saved, older: saved ? {} : older, final, address: location.search})
    setInterval(() => {
      if (missed++ >= MOST_MISSED_PINGS) reloadWhenReachable() // Wi-Fi often fails without closing anything.
      if (!page.leaving) model.send_msg({kind: "ping"})
    }, PING_MS)
    setInterval(() => store.then(open => open.use(model.saved.keys ?? [])).catch(() => {}), KEPT_MS / 200)
  }

  addEventListener("popstate", ({state}) => {
    if (!state?.place) return
    goingBack++
    page.unanswered++
    if (!isFirst) history.replaceState(state, "", `?${model.saved.query}`) // A reload would take the older address for a pasted link.
    model.send_msg({kind: "went", place: state.place})
  })
  addEventListener("resize", scaleType)
  addEventListener("beforeunload", () => {
    page.leaving = true
    setTimeout(() => page.leaving = false, 3000)
  })
  addEventListener("pageshow", ({persisted}) => persisted && location.reload())
  view.model.document.on_event("connection_lost", reloadWhenReachable)
  store.catch(() => {})
  model.on("saved", save)
  greet()
}
