// Runs every example that draws a picture.
import "./bdf2.js";
import "./flow-regression.js";
import "./gapminder.js";
import "./grid.js";
import "./origin.js";
import "./signed.js";
import "./two-to-one.js";
