import { render } from 'preact';
import { App } from './app.js';
import { followLinks } from './navigation.js';
import './styles/base.css';
import './styles/layout.css';
import './styles/data.css';
import './styles/graphs.css';

followLinks();
addEventListener('DOMContentLoaded', () => render(<App />, document.body));
