// Narrows a long list of organizations as the user types. The picker works without this script.

const search = document.getElementById('organization-search');
const input = search.querySelector('input');
const status = search.querySelector('[role=status]');

/** Ignores case and accents, so that "muller" finds "Müller". */
const fold = text => text.normalize('NFKD').replace(/\p{Mark}/gu, '').toLowerCase();

const items = [...document.querySelectorAll('.organizations li')].map(element => ({ element, text: fold(element.textContent) }));

function narrow() {
  const words = fold(input.value).split(/\s+/);
  for (const { element, text } of items) element.hidden = !words.every(word => text.includes(word));
  status.textContent = items.every(({ element }) => element.hidden) ? status.dataset.none : '';
}

// Enter would press the form's first button, even if that is hidden. It moves to the first match instead.
function focusFirstMatch(event) {
  if (event.key !== 'Enter' || event.isComposing) return;
  event.preventDefault();
  items.find(({ element }) => !element.hidden)?.element.querySelector('button').focus();
}

input.addEventListener('input', narrow);
input.addEventListener('keydown', focusFirstMatch);
search.hidden = false;
