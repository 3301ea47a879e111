// Speech and the chime, with their mute button.
import { $, toast } from "./dom.js";
import { locale } from "./format.js";
import { recall, remember } from "./preferences.js";

const CHIME_HERTZ = [660, 880, 1100];
const NOTE_SECONDS = 0.16;

export function openVoice() {
  let muted = recall("muted") ?? false;
  let audio, important;

  function showMuted() {
    $("mute").ariaPressed = muted;
    $("mute").querySelector("use").setAttribute("href", muted ? "#i-muted" : "#i-sound");
  }

  $("mute").addEventListener("click", () => {
    remember("muted", (muted = !muted));
    if (muted) window.speechSynthesis?.cancel();
    showMuted();
  });
  showMuted();

  function checkVoices() {
    const voices = window.speechSynthesis?.getVoices() ?? [];
    $("no-voice").hidden = voices.some(({ lang }) => lang.slice(0, 2) === locale.slice(0, 2));
    return voices.length;
  }
  checkVoices();
  // The list is empty until the browser has loaded it.
  window.speechSynthesis?.addEventListener?.("voiceschanged", () => checkVoices() && !$("no-voice").hidden && toast($("no-voice").textContent));

  /** A new prompt cuts short an old one, which is stale by then, but never news of a change. */
  function say(text, { news = false } = {}) {
    if (muted || !window.speechSynthesis) return;
    if (!important || news) speechSynthesis.cancel();
    const utterance = Object.assign(new SpeechSynthesisUtterance(text), { lang: locale });
    // A voice on the tablet itself also works offline.
    const fits = ({ lang, localService }) => localService && lang.replace("_", "-") === locale;
    utterance.voice = speechSynthesis.getVoices().find(fits) ?? null;
    if (news) important = utterance;
    utterance.onend = utterance.onerror = ({ error }) => {
      if (important === utterance) important = undefined;
      if (error === "not-allowed") toast(gettext("Tap the screen once to turn the sound on."));
    };
    speechSynthesis.speak(utterance);
  }

  /** It sounds even when speech is muted: a change of route must not go unnoticed. */
  function chime() {
    audio ??= new AudioContext();
    audio.resume();
    CHIME_HERTZ.forEach((frequency, index) => {
      const start = audio.currentTime + index * NOTE_SECONDS;
      const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
      volume.gain.setValueAtTime(0.35, start).exponentialRampToValueAtTime(0.001, start + 3 * NOTE_SECONDS);
      tone.connect(volume).connect(audio.destination);
      tone.start(start);
      tone.stop(start + 3 * NOTE_SECONDS);
    });
  }

  // Safari lets a page make sound only after it has done so during a tap.
  function unlock() {
    (audio ??= new AudioContext()).resume();
    if (window.speechSynthesis && !speechSynthesis.speaking) speechSynthesis.speak(new SpeechSynthesisUtterance(""));
  }
  addEventListener("click", unlock, { once: true });

  return { say, chime };
}
