const LONGEST_SIDE = 1600;
const MOST_BYTES = 10 * 2 ** 20;

/** A photo's bytes and type. Safari can lose a Blob that is stored again, but never bytes. */
export async function readPhoto(file) {
  const blob = await shrink(file).catch(async (error) => {
    // Only Safari can read HEIC, so others leave it to the server.
    if (file.size > MOST_BYTES || !/^ftyp(hei|mif1)/.test(await file.slice(4, 12).text())) throw error;
    return file.slice(0, file.size, "image/heic");
  });
  return { bytes: await blob.arrayBuffer(), type: blob.type };
}

/** Release 0.1.0 stored a `blob`. */
export const blobOf = ({ blob, bytes, type }) => blob ?? new Blob([bytes], { type });

/** An upright JPEG small enough for a weak signal. Rejects if the browser cannot read the file. */
async function shrink(file) {
  // An image element turns a photo upright in every browser; `createImageBitmap` does not.
  const picture = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  await new Promise((onload, onerror) => Object.assign(picture, { onload, onerror })).finally(() => URL.revokeObjectURL(picture.src));
  const scale = Math.min(1, LONGEST_SIDE / Math.max(picture.width, picture.height));
  const [width, height] = [picture.width, picture.height].map((side) => Math.max(1, Math.round(side * scale)));
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white", imageSmoothingQuality: "high" });
  pen.fillRect(0, 0, width, height);
  pen.drawImage(picture, 0, 0, width, height);
  return new Promise((resolve, reject) => canvas.toBlob((blob) => (blob ? resolve(blob) : reject()), "image/jpeg", 0.8));
}
