// The settings in the page's address, after the "#".

let pending;

export const readAddress = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function writeAddress(settings) {
  // Browsers refuse to change the address as often as a slider moves.
  clearTimeout(pending);
  pending = setTimeout(
    () => history.replaceState(null, "", `#${new URLSearchParams(settings)}`),
    150,
  );
}

export function onAddress(follow) {
  addEventListener("hashchange", () => {
    clearTimeout(pending);
    follow();
  });
  follow();
}
