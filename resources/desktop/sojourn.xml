<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-sojourn-markov">
    <comment>Sojourn Markov model</comment>
    <sub-class-of type="application/json"/>
    <icon name="sojourn"/>
    <glob pattern="*.markov"/>
  </mime-type>
</mime-info>
