// The spectrogram, as pictures from the server that each cover a power of two of samples.
import { element } from "../../studyapp/dom.js";

const TILE_PIXELS = 512;
const SHORTEST_POWER = 13, LONGEST_POWER = 21;
const TILES_KEPT = 48;

export class Tiles {
  // By address, the least lately wanted first. Each is { start, end, image, loaded }.
  #tiles = new Map();
  #wanted = [];
  brightness = 0;

  constructor(node, url, view, onFault) {
    Object.assign(this, { node, url, view, onFault });
  }

  /** Fetches the tiles that the view needs. */
  load() {
    const { view } = this;
    const power = Math.round(Math.log2((view.length / this.node.clientWidth) * TILE_PIXELS));
    const length = 2 ** Math.max(SHORTEST_POWER, Math.min(LONGEST_POWER, power));
    this.#wanted = [];
    for (let start = view.start - (view.start % length); start < view.end; start += length) {
      this.#wanted.push(this.#tile(start, Math.min(start + length, view.samples)));
    }
    for (const [address, tile] of this.#tiles) {
      const isAbandoned = !tile.loaded && !this.#wanted.includes(tile);
      if (isAbandoned || this.#tiles.size > TILES_KEPT) this.#drop(address);
    }
    this.draw();
  }

  /** Earlier tiles stay, stretched, under those that are still on their way. */
  draw() {
    const isWhole = this.#wanted.every(({ loaded }) => loaded);
    const covers = isWhole && this.#wanted[0]?.start <= this.view.start && this.#wanted.at(-1)?.end >= this.view.end;
    const shown = (covers ? this.#wanted : [...this.#tiles.values()]).filter((tile) => tile.loaded && this.view.overlaps(tile));
    this.node.replaceChildren(...shown.map(({ image, start, end }) => this.view.place(image, start, end)));
    this.node.ariaBusy = String(!covers);
  }

  #tile(start, end) {
    const address = `${this.url}?start=${start}&end=${end}&brightness=${this.brightness}`;
    let tile = this.#tiles.get(address);
    if (!tile) {
      tile = { start, end, loaded: false, image: element("img", { alt: "", draggable: false, src: address }) };
      tile.image.onload = () => {
        tile.loaded = true;
        this.draw();
      };
      tile.image.onerror = () => {
        this.#drop(address);
        this.onFault(address);
      };
    }
    this.#tiles.delete(address);
    this.#tiles.set(address, tile);
    return tile;
  }

  #drop(address) {
    const { image, loaded } = this.#tiles.get(address);
    this.#tiles.delete(address);
    image.onload = image.onerror = null;
    if (!loaded) image.removeAttribute("src"); // Which cancels its request.
  }
}
