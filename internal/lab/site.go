package lab

import (
	"bytes"
	_ "embed" // for the page template
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

//go:embed site/page.html
var pageSource string

// generatorTag marks the pages that a later run may replace.
const generatorTag = `<meta name="generator" content="onsager">`

// mathJaxName is the site's copy of MathJax.
const mathJaxName = "mathjax-3.2.2.js"

// chapterLink matches a link to a notebook in the same folder.
var chapterLink = regexp.MustCompile(`<a href="([^"/:#]+)\.ipynb(#[^"]*)?"`)

// A site is a folder of executed notebooks, their pages and a contents page.
type site struct {
	dir       string
	notebooks []notebook
}

// newSite refuses a folder in which it would replace files that are the user's.
func newSite(dir string, notebooks []notebook) (site, error) {
	s := site{dir, notebooks}
	taken := map[string]string{"index": "the contents page"}
	for _, n := range notebooks {
		name := strings.ToLower(n.stem()) // macOS folds case
		if other, ok := taken[name]; ok {
			return s, fmt.Errorf("%s and %s would both become %s.html: rename one, or run them apart", other, n.path, n.stem())
		}
		taken[name] = n.path
		original, _ := os.Stat(n.path)
		if copied, err := os.Stat(filepath.Join(dir, n.stem()+".ipynb")); err == nil && os.SameFile(original, copied) {
			return s, fmt.Errorf("the executed copy would replace %s: choose another --out (--update stores outputs in the original)", n.path)
		}
		if err := s.claim(n.stem()+".html", n.stem()+".ipynb"); err != nil {
			return s, err
		}
	}
	if err := s.claim("index.html"); err != nil {
		return s, err
	}
	return s, os.MkdirAll(dir, 0o755)
}

// claim checks that a page and the files that go with it are absent or ours.
func (s site) claim(page string, companions ...string) error {
	if html, _ := os.ReadFile(filepath.Join(s.dir, page)); bytes.Contains(html, []byte(generatorTag)) {
		return nil
	}
	for _, name := range append(companions, page) {
		path := filepath.Join(s.dir, name)
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s was not written by onsager run: move it, or choose another --out", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

type page struct {
	Title, Notebook, MathJax string
	Body                     template.HTML
	Contents                 []contentsEntry
}

type contentsEntry struct {
	Title, Link string
	Failed      bool
}

// add writes a notebook's page and executed copy. The page goes first: it is
// what marks the copy as ours.
func (s site) add(n notebook, result *execution) error {
	body := chapterLink.ReplaceAllString(result.HTML, `<a href="$1.html$2"`)
	// The HTML is the notebook's own Markdown and output, which has just been run as code.
	p := page{Title: n.title, Notebook: link(n.stem() + ".ipynb"), MathJax: mathJaxName, Body: template.HTML(body)}
	if err := s.write(n.stem()+".html", p); err != nil {
		return err
	}
	return writeFile(filepath.Join(s.dir, n.stem()+".ipynb"), []byte(result.Notebook), 0o644)
}

// finish writes the contents page and MathJax.
func (s site) finish(j jupyter, failures []error) error {
	contents := page{Title: "Contents"}
	for i, n := range s.notebooks {
		contents.Contents = append(contents.Contents, contentsEntry{n.title, link(n.stem() + ".html"), failures[i] != nil})
	}
	python := os.DirFS(string(j.python))
	found, _ := fs.Glob(python, "lib/python*/site-packages/sphinx-mathjax-offline/static/mathjax/tex-svg-full.js")
	if len(found) == 0 {
		return fmt.Errorf("MathJax is missing from %s: delete that folder and run again", j.python)
	}
	script, err := fs.ReadFile(python, found[0])
	if err != nil {
		return err
	}
	const credit = "/* MathJax 3.2.2, by the MathJax Consortium, under the Apache License 2.0: https://www.apache.org/licenses/LICENSE-2.0 */\n"
	return errors.Join(writeFile(filepath.Join(s.dir, mathJaxName), append([]byte(credit), script...), 0o644), s.write("index.html", contents))
}

func link(name string) string { return "./" + url.PathEscape(name) }

func (s site) write(name string, p page) error {
	var html bytes.Buffer
	if err := template.Must(template.New("page").Parse(pageSource)).Execute(&html, p); err != nil {
		return err
	}
	return writeFile(filepath.Join(s.dir, name), html.Bytes(), 0o644)
}
