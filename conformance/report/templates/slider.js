for (const slider of document.querySelectorAll(".slider")) {
  const { frames, paints } = JSON.parse(slider.querySelector("script").textContent);
  const [canvas, controls, button, range, caption] =
    ["canvas", ".controls", "button", "input", "figcaption"].map((name) => slider.querySelector(name));
  const pen = canvas.getContext("2d"), shades = paints.palette.length;
  let timer = null;

  const draw = () => {
    const [words, across, cells] = frames[range.value], down = cells.length / across;
    const side = Math.min(Math.floor(1120 / Math.max(across, down)), 96);
    canvas.width = across * side;
    canvas.height = down * side;
    canvas.style.width = `${canvas.width / 2}px`;
    for (let at = 0; at < cells.length; at++) {
      const code = cells.charCodeAt(at) - paints.first;
      const x = (at % across) * side, y = Math.floor(at / across) * side;
      pen.fillStyle = paints.palette[code % shades];
      pen.fillRect(x, y, side, side);
      if (code >= shades) {
        pen.fillStyle = paints.ink;
        pen.beginPath();
        pen.arc(x + side / 2, y + side / 2, side / 3, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    caption.textContent = words;
    range.setAttribute("aria-valuetext", words);
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    range.value = (Number(range.value) + 1) % frames.length;
    draw();
    if (range.value === range.max) pause();
  };

  range.addEventListener("input", () => { pause(); draw(); });
  button.addEventListener("click", () => {
    if (timer) return pause();
    timer = setInterval(advance, 140);
    button.textContent = "Pause";
  });
  canvas.hidden = controls.hidden = false;
  draw();
}
