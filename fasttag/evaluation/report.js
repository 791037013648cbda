// Shows only the mistakes whose labels are those chosen in the two menus above them.
for (const bar of document.querySelectorAll(".filter")) {
  const menus = [...bar.querySelectorAll("select")];
  const filter = () => {
    let shown = 0;
    for (const item of bar.nextElementSibling.children) {
      item.hidden = menus.some((menu) => menu.value && menu.value !== item.dataset[menu.name]);
      shown += !item.hidden;
    }
    bar.querySelector("output").value = `${shown} shown`;
  };
  for (const menu of menus) menu.addEventListener("change", filter);
  // A browser may restore the menus on reloading the page.
  addEventListener("pageshow", filter);
}
