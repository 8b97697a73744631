import { render } from 'preact';
import { App } from './app.tsx';
import { applyTheme } from './data/preferences.ts';

applyTheme();
render(<App />, document.body);
