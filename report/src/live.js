// Keeps each part of the page as the server has it. The server escapes all text.
async function follow(name, pause) {
  const part = document.getElementById(name);
  const notice = document.getElementById(`${name}-notice`);
  for (let shown = ""; ; await new Promise((wake) => setTimeout(wake, pause))) {
    if (document.hidden) continue;
    try {
      const answer = await fetch(name + location.search);
      const text = await answer.text();
      notice.textContent = answer.ok ? "" : `This is not up to date: ${text}`;
      if (answer.ok && text !== shown) part.innerHTML = shown = text;
    } catch {
      notice.textContent = "This is not up to date: its server has ended.";
    }
  }
}

follow("status", 1000);
follow("figures", 3000);
document.querySelector("form")?.addEventListener("change", (event) => event.currentTarget.submit());
