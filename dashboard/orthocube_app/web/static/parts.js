// Every message crosses the websocket in parts, in either direction; ../parts.py is the other end.
const PART = 1_000_000

// Characters beyond ASCII are escaped, so that no part ends in the middle of one.
export function split(message) {
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`
  const text = JSON.stringify(message).replace(/[\u0080-\uffff]/g, escape)
  const count = Math.ceil(text.length / PART)
  return Array.from({length: count}, (_, index) => ({index, count, text: text.slice(index * PART, (index + 1) * PART)}))
}

// Returns a function that takes parts in their order, and passes on each message once it is whole.
export function joining(receive) {
  const texts = []
  return ({count, text}) => {
    if (texts.push(text) === count) receive(JSON.parse(texts.splice(0).join("")))
  }
}
