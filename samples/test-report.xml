<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="Tide gauge nightly build" tests="3" failures="1">
  <testsuite name="gauge" tests="3" failures="1" time="14.9">
    <testcase classname="gauge.float" name="reads a calm surface" time="0.2"/>
    <testcase classname="gauge.float" name="averages out waves" time="12.6"/>
    <testcase classname="gauge.modem" name="redials after a dropped call" time="2.1">
      <failure message="expected 2 calls, got 1">at modem.c line 88</failure>
    </testcase>
  </testsuite>
</testsuites>
