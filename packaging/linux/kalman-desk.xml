<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-kalman-desk">
    <comment>Kalman Desk project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="kalman-desk"/>
    <glob pattern="*.kdesk"/>
  </mime-type>
</mime-info>
