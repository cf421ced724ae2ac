// Keyboard shortcuts. A key that means something to the control in focus is left to it.

export function listenToKeys(player, onEscape) {
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key === "Escape") return onEscape();
    const stride = event.shiftKey ? 10 : 1;
    const action = {
      " ": () => player.toggle(),
      ArrowRight: () => player.stepBy(stride),
      ArrowLeft: () => player.stepBy(-stride),
      Home: () => player.stepBy(-Infinity),
      End: () => player.stepBy(Infinity),
      "+": () => player.changeSpeed(1),
      "=": () => player.changeSpeed(1),
      "-": () => player.changeSpeed(-1),
    }[key];
    const taken =
      target.matches("[type=text], [type=number], select") ||
      (key === " " && target.matches("button, [type=checkbox]"));
    if (!action || !player.replay || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
